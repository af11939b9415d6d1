import type { Context } from "../../../core/view";
import { clearedContext } from "../../../dom/context-2d";
import { pointIn, pointInWindow } from "../../../dom/coordinates";
import { html } from "../../../dom/elements";
import type { Point } from "../../../geometry/plot-layout";
import { createAnnouncer } from "../../../interaction/keyboard/announcer";
import { onHoverEnd, pressWord } from "../../../interaction/pointers";
import { placesOf } from "../../../rows/wording";
import type { Hit } from "../scene";
import type { Step } from "./jump-path";
import { jumpsOf, stepFor } from "./jumps";
import { JumpMenu } from "./menu";
import type { Navigable } from "./navigable";

const KEYS =
  "Arrow keys pan, plus and minus zoom, and 0 resets the view. Enter opens the object nearest to the middle.";

const jumping = (hit: Hit) => jumpsOf(hit).length > 0;

/** Finds the object under the pointer or the keys, and shows its tooltip or takes its jump. */
export class Picking {
  private readonly highlight = html("canvas", { className: "picture", hidden: true });
  private readonly menu: JumpMenu;
  private readonly say: (text: string) => void;
  private showing = false;

  constructor(
    private readonly view: Navigable,
    title: string,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { surface, plot, body } = view.card;
    this.say = createAnnouncer(surface, `${title}. ${KEYS}`);
    this.menu = new JumpMenu(surface);
    plot.append(this.highlight);
    body.append(this.menu.element);
    const hover = (event: PointerEvent) =>
      event.buttons === 0 && !this.menu.open && this.point(pointIn(plot, event));
    surface.addEventListener("pointermove", hover, { signal });
    onHoverEnd(surface, () => this.clear(), signal);
    surface.addEventListener("keydown", (event) => this.press(event), { signal });
  }

  /** The picture changed under the pointer. */
  moved(): void {
    this.menu.close();
    this.clear();
  }

  tap(at: Point): void {
    const hit = this.point(at);
    const steps = hit ? this.stepsOf(hit) : [];
    if (steps.length === 1) this.go(steps[0]);
    else if (steps.length > 1) this.offer(steps, at);
  }

  private clear(): void {
    if (this.showing) this.context.tooltip.hide();
  }

  private readonly unpoint = (): void => {
    this.showing = false;
    this.highlight.hidden = true;
    this.view.card.surface.style.cursor = "";
  };

  private point(at: Point, given?: Hit): Hit | undefined {
    const { card, still, size } = this.view;
    const { cube, tooltip } = this.context;
    const hit = given ?? still?.hit(at, (own) => own.layer.spec.tooltip.length > 0 || jumping(own));
    if (!hit || !still) {
      this.clear();
      return undefined;
    }
    const { batch, row } = hit.mark;
    const columns = hit.layer.spec.tooltip.flatMap((name) => batch.column(name) ?? []);
    const steps = this.stepsOf(hit);
    const rows = steps.map(({ label }, at) => ({
      name: at ? "or" : `${pressWord()} for`,
      value: label,
    }));
    const places = placesOf(cube, columns, row);
    tooltip.show({ places, rows }, pointInWindow(card.plot, at), this.unpoint);
    this.showing = true;
    this.highlight.hidden = false;
    card.surface.style.cursor = steps.length > 0 ? "pointer" : "";
    still.drawPointed(clearedContext(this.highlight, size.width, size.height), hit);
    return hit;
  }

  /** The keyboard always gets the menu, which says where the nearest object leads. */
  private press(event: KeyboardEvent): void {
    const { still, size } = this.view;
    if (event.key !== "Enter" || !still) return;
    event.preventDefault();
    const middle: Point = [size.width / 2, size.height / 2];
    const anywhere = Math.hypot(...middle);
    const hit = still.hit(middle, jumping, anywhere) ?? still.hit(middle, () => true, anywhere);
    if (!hit) return;
    const [left, top, right, bottom] = still.boxOf(hit);
    const at: Point = [(left + right) / 2, (top + bottom) / 2];
    if (jumping(hit)) this.offer(this.stepsOf(hit), at);
    else if (this.point(at, hit)) this.say(this.context.tooltip.text ?? "");
  }

  private stepsOf(hit: Hit): Step[] {
    const { still, size } = this.view;
    if (!still) return [];
    const { cube } = this.context;
    return jumpsOf(hit).map((jump) => stepFor(jump, hit.mark, cube, still.canvas, size));
  }

  private offer(steps: Step[], at: Point): void {
    this.clear();
    const choices = steps.map((step) => ({ label: step.label, go: () => this.go(step) }));
    const { offsetLeft, offsetTop } = this.view.card.plot;
    this.menu.show(choices, [at[0] + offsetLeft, at[1] + offsetTop]);
  }

  private go(step: Step): void {
    this.view.travel([...this.view.state.get(), step]);
  }
}
