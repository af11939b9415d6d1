import type { Card } from "../../core/card";
import { html, iconButton } from "../../dom/elements";
import type { Movable } from "./movable";

const HINT_MS = 1500;

const ICONS = {
  brush: "M2.5 5V2.5H5M7 2.5h2M11 2.5h2.5V5M13.5 7v2M13.5 11v2.5H11M9 13.5H7M5 13.5H2.5V11M2.5 9V7",
  pan: "M8 2v12M2 8h12M6 4l2-2 2 2M6 12l2 2 2-2M4 6 2 8l2 2M12 6l2 2-2 2",
  in: "M8 3v10M3 8h10",
  out: "M3 8h10",
  reset: "M2.5 8 8 2.5 13.5 8M4 7v6.5h8V7",
};

type Mode = "pan" | "brush";

const MODES = Object.entries({ brush: "Drag to select", pan: "Drag to pan" }) as [Mode, string][];

/** The buttons of a chart that zooms, and the choice of what a drag does. */
export class Controls {
  panning = true;
  /** Whether a drag can select instead. */
  readonly brushes: boolean;
  private readonly modes = new Map<Mode, HTMLElement>();
  private readonly steps: HTMLElement[];
  private readonly hint = html("div", { className: "wheel-hint", hidden: true });
  private hiding = 0;

  /** A chart without a `mode` starts no brush, so a drag always pans it. */
  constructor(
    readonly card: Card,
    title: string,
    plane: boolean,
    mode: Mode | undefined,
    readonly view: Movable,
  ) {
    const tool = (icon: keyof typeof ICONS, name: string, action: () => void) =>
      iconButton(ICONS[icon], name, action);
    this.brushes = mode !== undefined;
    for (const [own, name] of mode ? MODES : []) {
      const choose = () => this.choose(own);
      this.modes.set(own, tool(own, name, choose));
    }
    this.steps = [
      tool("in", "Zoom in", () => view.move(2)),
      tool("out", "Zoom out", () => view.move(0.5)),
      tool("reset", "Reset the view", () => view.reset()),
    ];
    const groups = [[...this.modes.values()], this.steps].filter(({ length }) => length > 0);
    const tools = html("div", "tools", ...groups.map((group) => html("div", "", ...group)));
    tools.role = "group";
    tools.ariaLabel = `Pan and zoom: ${title}`;
    const { element, body } = card;
    element.classList.add("zooms");
    // A series has room under its title; a grid has its legend there.
    (plane ? card.caption : card.key).append(tools);
    const key = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘" : "Ctrl";
    this.hint.append(`Hold ${key}, or click first, to zoom with the wheel`);
    body.append(this.hint);
    this.choose(mode ?? "pan");
  }

  /** Dims the buttons that would do nothing. They stay focusable, so the keyboard keeps its place. */
  show(atHome: boolean): void {
    const useful = [this.view.allows(2), this.view.allows(0.5), !atHome];
    for (const [index, step] of this.steps.entries()) step.ariaDisabled = String(!useful[index]);
  }

  explainWheel(): void {
    this.hint.hidden = false;
    clearTimeout(this.hiding);
    this.hiding = setTimeout(() => this.hint.toggleAttribute("hidden", true), HINT_MS);
  }

  private choose(mode: Mode): void {
    this.panning = mode === "pan";
    this.card.element.dataset.drag = mode;
    for (const [own, element] of this.modes) element.ariaPressed = String(own === mode);
  }
}
