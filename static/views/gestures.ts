import { sameRanges } from "../data/ranges";
import type { Brushes, Focus, Selection } from "../selection/selection";
import type { Frame } from "./frame";
import { clickAt, cursorFor, dragTo, drawFrom, type Hold, type Own, takeHold } from "./grip";
import type { Layout, Point } from "./layout";

/** In pixels: how far a press may wander and still be a click, and how near an edge pulls it. */
const SLOP = { mouse: 3, touch: 8 };
const REACH = { mouse: 6, touch: 14 };

export interface Brushable {
  readonly frame: Frame;
  readonly layout?: Layout;
  /** Absent if the chart starts no brush. */
  readonly focus?: Focus;
  /** If it zooms: the layout over the levels that its brush snaps to. */
  readonly brushLayout?: Layout;
  /** If it zooms: whether a press, or a pointer that may press, belongs to the pan instead. */
  readonly zoom?: { takes(event: PointerEvent): boolean; readonly panning: boolean };
  /** Shows what is at a point of the plot, or stops showing it. */
  point(at?: Point): void;
}

interface Press {
  pointer: number;
  /** The plot's corner in the window, measured once so that a move costs no layout. */
  origin: DOMRect;
  start: Point;
  holds: Hold[];
  own: Own;
  before: Brushes;
  adding: boolean;
  moved: boolean;
}

const device = (event: PointerEvent) => (event.pointerType === "touch" ? "touch" : "mouse");
const within = (origin: DOMRect, event: PointerEvent): Point => [
  event.clientX - origin.left,
  event.clientY - origin.top,
];

/** Turns a mouse, pen or finger on a chart into its brush and its tooltip. */
export function attachGestures(chart: Brushable, selection: Selection, signal: AbortSignal): void {
  const { element, surface, plot } = chart.frame;
  const { focus } = chart;
  let press: Press | undefined;
  const current = () => chart.brushLayout ?? chart.layout;

  function down(event: PointerEvent): void {
    const layout = current();
    if (chart.zoom?.takes(event)) {
      // A second finger turns a brush into a pinch.
      cancel();
      return;
    }
    const onScrollbar = event.target === surface && event.offsetX >= surface.clientWidth;
    if (!layout || press || selection.dragging || event.button !== 0 || onScrollbar) return;
    const origin = plot.getBoundingClientRect();
    const start = within(origin, event);
    if (!focus) {
      chart.point(start);
      return;
    }
    const own = selection.own(focus);
    // Where a plain drag pans, Shift is what makes it brush.
    const adding = (event.shiftKey && !chart.zoom?.panning) || event.ctrlKey || event.metaKey;
    const holds = adding
      ? drawFrom(layout, start)
      : takeHold(layout, own, start, REACH[device(event)]);
    press = {
      pointer: event.pointerId,
      origin,
      start,
      holds,
      own,
      before: selection.brushes,
      adding,
      moved: false,
    };
    surface.setPointerCapture(event.pointerId);
    selection.attend(focus);
  }

  function hover(event: PointerEvent, layout: Layout): void {
    const point = within(plot.getBoundingClientRect(), event);
    chart.point(point);
    if (chart.zoom?.takes(event)) surface.style.cursor = "";
    if (!focus || chart.zoom?.takes(event)) return;
    const holds = takeHold(layout, selection.own(focus), point, REACH.mouse);
    surface.style.cursor = cursorFor(layout, holds);
  }

  function move(event: PointerEvent): void {
    const layout = current();
    if (!layout) return;
    if (!press && !selection.dragging) hover(event, layout);
    if (!focus || press?.pointer !== event.pointerId) return;
    const { origin, start, holds, own, adding } = press;
    const point = within(origin, event);
    if (!press.moved) {
      if (Math.hypot(point[0] - start[0], point[1] - start[1]) <= SLOP[device(event)]) return;
      press.moved = true;
      chart.point();
      selection.drag(true);
    }
    selection.brush(focus, dragTo(layout, holds, own, adding ? own : [], point));
  }

  function up(event: PointerEvent): void {
    const layout = current();
    if (!focus || !layout || press?.pointer !== event.pointerId) return;
    const { start, own, adding, moved } = press;
    const clicked = moved ? undefined : clickAt(layout, own, start, adding);
    // A click that changes nothing must not snap a finer brush to the grid.
    const same = clicked && own.every((ranges, index) => sameRanges(ranges, clicked[index]));
    if (clicked && !same) selection.brush(focus, clicked);
    release();
    if (!moved) chart.point(start);
  }

  function release(): void {
    if (press?.moved) selection.drag(false);
    press = undefined;
  }

  /** The browser took the gesture for scrolling, or Escape was pressed. */
  function cancel(): void {
    if (press?.moved) selection.replace(press.before);
    release();
  }

  function leave(): void {
    if (selection.focus === focus) selection.attend(undefined);
  }

  const options = { signal };
  surface.addEventListener("pointerdown", down, options);
  surface.addEventListener("pointermove", move, options);
  surface.addEventListener("pointerup", up, options);
  surface.addEventListener("pointercancel", cancel, options);
  surface.addEventListener("lostpointercapture", release, options);
  // A finger leaves as it lifts, and its tooltip should stay to be read.
  const hide = (event: PointerEvent) => device(event) === "mouse" && chart.point();
  surface.addEventListener("pointerleave", hide, options);
  element.addEventListener(
    "pointerenter",
    () => selection.dragging || selection.attend(focus),
    options,
  );
  element.addEventListener("pointerleave", leave, options);
  addEventListener("keydown", ({ key }) => key === "Escape" && cancel(), options);
  signal.addEventListener("abort", () => {
    release();
    leave();
  });
}
