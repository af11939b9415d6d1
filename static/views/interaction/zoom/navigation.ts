import type { Selection } from "../../../selection/selection";
import { pointIn } from "../../dom/coordinates";
import type { Point } from "../../geometry/plot-layout";
import { ARROWS } from "../keyboard/walk";
import { capture, isDrag } from "../pointers";
import type { Controls } from "./controls";

/** Pixels of the wheel that double the scale. A trackpad's pinch comes as a much finer wheel. */
const DOUBLING = { wheel: 240, pinch: 70 };
const LINE_PIXELS = 33;
const MIDDLE_BUTTON = 1;
const KEY_STEP = 0.25;
const FACTORS: Record<string, number> = { "+": 2, "=": 2, "-": 0.5, _: 0.5 };

const middleOf = ([a, b = a]: Point[]): Point => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
const distance = ([a, b = a]: Point[]) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Gives a test of whether a pointer pans rather than brushes. */
export function attachNavigation(controls: Controls, selection: Selection, signal: AbortSignal) {
  const { view, card } = controls;
  const { element, surface, plot } = card;
  /** Every pointer that is down, in the plot. */
  const pointers = new Map<number, Point>();
  /** Whether they pan; otherwise they are the brush's. */
  let held = false;
  /** Whether the chart was pressed since the pointer came, which gives it the wheel. */
  let engaged = false;

  const within = (event: MouseEvent) => pointIn(plot, event);

  function takes(event: PointerEvent): boolean {
    if (held || event.altKey || event.button === MIDDLE_BUTTON) return true;
    if (event.pointerType === "touch" && !event.isPrimary) return true;
    return controls.panning && !(event.shiftKey && controls.brushes);
  }

  function down(event: PointerEvent): void {
    if (event.button > MIDDLE_BUTTON) return;
    engaged = true;
    pointers.set(event.pointerId, within(event));
    held = takes(event);
    if (!held) return;
    // The middle button would start the browser's own scrolling.
    if (event.button === MIDDLE_BUTTON) event.preventDefault();
    capture(surface, event);
  }

  function move(event: PointerEvent): void {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const point = within(event);
    if (held && !view.moving && !isDrag(event, last, point)) return;
    const before = [...pointers.values()];
    pointers.set(event.pointerId, point);
    if (!held) return;
    const after = [...pointers.values()];
    const [from, to] = [before, after].map((points) => view.sharesAt(middleOf(points)));
    element.classList.add("moving");
    view.hold(true);
    const spread = distance(before) > 0 && distance(after) > 0;
    const factor = spread ? distance(after) / distance(before) : 1;
    const shift = from.map((share, index) => share - to[index]);
    view.move(factor, from, shift);
  }

  function up(event: PointerEvent): void {
    if (!pointers.delete(event.pointerId) || pointers.size > 0) return;
    const tapped = held && !view.moving && event.type === "pointerup";
    held = false;
    element.classList.remove("moving");
    view.hold(false);
    if (tapped) view.tap(within(event));
  }

  function wheel(event: WheelEvent): void {
    const forced = event.ctrlKey || event.metaKey;
    const pixels =
      event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS);
    if (selection.dragging || (!forced && Math.abs(event.deltaX) >= Math.abs(event.deltaY))) return;
    const pinched = event.ctrlKey && Math.abs(pixels) < LINE_PIXELS;
    const factor = 2 ** (-pixels / (pinched ? DOUBLING.pinch : DOUBLING.wheel));
    const scrolls = document.documentElement.scrollHeight > innerHeight + 1;
    if (!forced && scrolls && !engaged) controls.explainWheel();
    // Somebody who scrolls past the chart, or on after zooming all the way out, means the page.
    if (!forced && scrolls && (!engaged || (factor < 1 && !view.allows(factor)))) return;
    event.preventDefault();
    view.move(factor, view.sharesAt(within(event)));
  }

  function press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey || selection.dragging) return;
    const [axis, sign] = ARROWS[event.key] ?? [];
    // Down the screen is towards the low end.
    if (sign && view.pans(axis))
      view.move(1, undefined, axis ? [0, -sign * KEY_STEP] : [sign * KEY_STEP, 0]);
    else if (event.key in FACTORS) view.move(FACTORS[event.key]);
    else if (event.key === "0" || event.key === "Home") view.reset();
    else return;
    event.preventDefault();
  }

  function doubleClick(event: MouseEvent): void {
    if (controls.panning && !event.shiftKey) view.move(2, view.sharesAt(within(event)));
  }

  const options = { signal };
  surface.addEventListener("pointerdown", down, options);
  surface.addEventListener("pointermove", move, options);
  // On the window, because a pointer that is not captured may lift anywhere.
  addEventListener("pointerup", up, options);
  addEventListener("pointercancel", up, options);
  surface.addEventListener("wheel", wheel, { signal, passive: false });
  surface.addEventListener("keydown", press, options);
  surface.addEventListener("dblclick", doubleClick, options);
  const leave = () => {
    engaged = false;
  };
  element.addEventListener("pointerleave", leave, options);
  return takes;
}
