/** Tells a tap from a drag that brushes, and undoes a drag that is called off. */
import type { Brushes, Selection } from "../../selection/selection";
import { pointOf } from "../dom/coordinates";
import type { Point } from "../geometry/plot-layout";
import { capture, isDrag, onHoverEnd } from "./pointers";

/** What one press does. */
export interface Press {
  /** It lifted where it began. */
  tap(): void;
  /** It has come to a point of the window. Absent if there is nothing to drag. */
  drag?(at: Point): void;
  /** Its drag is over. If that was `undone`, the selection is already as it was before. */
  drop?(undone: boolean): void;
}

interface Pressable {
  /** Nothing if the press is to be ignored. */
  press(event: PointerEvent): Press | undefined;
  hover(event: PointerEvent): void;
  /** Stops showing what `hover` showed. */
  unhover(): void;
}

/** Gives a way to call off the press that is under way. */
export function attachPresses(
  element: HTMLElement,
  target: Pressable,
  selection: Selection,
  signal: AbortSignal,
): () => void {
  let held:
    | { press: Press; pointer: number; start: Point; before: Brushes; dragged: boolean }
    | undefined;

  function down(event: PointerEvent): void {
    if (held || selection.dragging || event.button !== 0) return;
    const press = target.press(event);
    if (!press) return;
    const { pointerId: pointer } = event;
    held = { press, pointer, start: pointOf(event), before: selection.brushes, dragged: false };
    capture(element, event);
  }

  function move(event: PointerEvent): void {
    if (!held && !selection.dragging) target.hover(event);
    if (held?.pointer !== event.pointerId || !held.press.drag) return;
    if (!held.dragged) {
      if (!isDrag(event, held.start, pointOf(event))) return;
      held.dragged = true;
      target.unhover();
      selection.drag(true);
    }
    held.press.drag(pointOf(event));
  }

  function up(event: PointerEvent): void {
    if (held?.pointer !== event.pointerId) return;
    const { press, dragged } = held;
    release();
    if (!dragged) press.tap();
  }

  function release(undone = false): void {
    const ended = held;
    held = undefined;
    if (!ended?.dragged) return;
    if (undone) selection.replace(ended.before);
    ended.press.drop?.(undone);
    selection.drag(false);
  }

  const cancel = () => release(true);
  const lost = ({ pointerId }: PointerEvent) => held?.pointer === pointerId && release();
  const options = { signal };
  element.addEventListener("pointerdown", down, options);
  element.addEventListener("pointermove", move, options);
  element.addEventListener("pointerup", up, options);
  element.addEventListener("lostpointercapture", lost, options);
  // The browser took the gesture for scrolling.
  element.addEventListener("pointercancel", cancel, options);
  addEventListener("keydown", ({ key }) => key === "Escape" && cancel(), options);
  onHoverEnd(element, () => target.unhover(), signal);
  signal.addEventListener("abort", () => release());
  return cancel;
}
