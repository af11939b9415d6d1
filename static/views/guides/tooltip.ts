import { html } from "../dom/elements";
import type { Point } from "../geometry/plot-layout";

const DISTANCE = 14;

export interface TooltipContent {
  /** What the mark is: a dimension's title and a slot's label for each axis. */
  places: [title: string, label: string][];
  /** Its numbers. `kind` picks the swatch; a hint is for the pointer only. */
  rows: { name: string; value: string; kind?: "selected" | "total" | "hint" }[];
}

/** The page's one tooltip. */
export class Tooltip {
  readonly element = html("div", { className: "tooltip", role: "tooltip", hidden: true });
  /** What it shows, as a sentence for a screen reader. */
  text?: string;
  private dismissed?: () => void;

  constructor() {
    for (const type of ["scroll", "pointerdown"]) {
      addEventListener(type, () => this.hide(), { capture: true });
    }
  }

  /** Beside a point of the window. `dismissed` is called when the tooltip goes away, whatever the reason. */
  show({ places, rows }: TooltipContent, [x, y]: Point, dismissed: () => void): void {
    const { element } = this;
    if (dismissed !== this.dismissed) this.hide();
    this.dismissed = dismissed;
    const row = (kind: string, name: string, value: string) =>
      html("div", kind, html("span", "", name), " ", html("b", "", value));
    element.replaceChildren(
      ...places.map(([title, label]) => row("place", title, label)),
      html("hr"),
      ...rows.map(({ kind = "", name, value }) => row(kind, name, value)),
    );
    element.hidden = false;
    const spoken = rows.filter(({ kind }) => kind !== "hint");
    const pairs = [...places, ...spoken.map(({ name, value }) => [name, value])];
    this.text = pairs.map((pair) => `${pair.filter(Boolean).join(": ")}.`).join(" ");
    const { offsetWidth: width, offsetHeight: height } = element;
    const fits = x + DISTANCE + width < document.documentElement.clientWidth;
    const left = Math.max(fits ? x + DISTANCE : x - DISTANCE - width, 4);
    const top = y - DISTANCE - height > 4 ? y - DISTANCE - height : y + DISTANCE;
    element.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
  }

  hide(): void {
    this.element.hidden = true;
    this.text = undefined;
    this.dismissed?.();
    this.dismissed = undefined;
  }
}
