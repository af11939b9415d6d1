import { sameRanges } from "../../data/model/ranges";
import type { Focus, Selection } from "../../selection/selection";
import type { Card } from "../core/card";
import { pointIn, pointOf, within } from "../dom/coordinates";
import type { PlotLayout, Point } from "../geometry/plot-layout";
import { BrushDrag, clickAt } from "./brush-geometry";
import { attendWhileNear, isAdding, toleranceOf } from "./pointers";
import { attachPresses, type Press } from "./presses";

export interface Brushable {
  readonly card: Card;
  readonly layout?: PlotLayout;
  /** Absent if the chart starts no brush. */
  readonly focus?: Focus;
  /** If it zooms: the layout over the levels that its brush snaps to. */
  readonly brushLayout?: PlotLayout;
  /** If it zooms: whether a press, or a pointer that may press, belongs to the pan instead. */
  readonly zoom?: { takes(event: PointerEvent): boolean; readonly panning: boolean };
  /** Shows what is at a point of the plot, or stops showing it. */
  point(at?: Point): void;
}

/** Turns a mouse, pen or finger on a chart into its brush and its tooltip. */
export function attachGestures(chart: Brushable, selection: Selection, signal: AbortSignal): void {
  const { surface, plot } = chart.card;
  const { focus, zoom } = chart;
  const current = () => chart.brushLayout ?? chart.layout;

  function press(event: PointerEvent): Press | undefined {
    const layout = current();
    const onScrollbar = event.target === surface && event.offsetX >= surface.clientWidth;
    if (!layout || onScrollbar || zoom?.takes(event)) return undefined;
    const origin = plot.getBoundingClientRect();
    const start = within(origin, pointOf(event));
    if (!focus) {
      chart.point(start);
      return undefined;
    }
    const own = selection.own(focus);
    // Where a plain drag pans, Shift is what makes it brush.
    const adding = zoom?.panning ? event.ctrlKey || event.metaKey : isAdding(event);
    const drag = new BrushDrag(layout, own, start, { ...toleranceOf(event), adding });
    selection.attend(focus);
    return {
      drag: (at) => selection.brush(focus, drag.to(within(origin, at), current())),
      tap() {
        const clicked = clickAt(current() ?? layout, own, start, adding);
        // A click that changes nothing must not snap a finer brush to the grid.
        if (!own.every((ranges, index) => sameRanges(ranges, clicked[index])))
          selection.brush(focus, clicked);
        chart.point(start);
      },
    };
  }

  function hover(event: PointerEvent): void {
    const layout = current();
    if (!layout) return;
    const point = pointIn(plot, event);
    chart.point(point);
    if (zoom?.takes(event)) surface.style.cursor = "";
    else if (focus) {
      const drag = new BrushDrag(layout, selection.own(focus), point, toleranceOf(event));
      surface.style.cursor = drag.cursor;
    }
  }

  const unhover = () => chart.point();
  const cancel = attachPresses(surface, { press, hover, unhover }, selection, signal);
  // A second finger turns a brush into a pinch.
  surface.addEventListener("pointerdown", (event) => zoom?.takes(event) && cancel(), { signal });
  attendWhileNear(chart.card, focus, selection, signal);
}
