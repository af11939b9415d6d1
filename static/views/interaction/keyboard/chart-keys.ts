import type { Context } from "../../core/view";
import type { Rectangle } from "../../dom/elements";
import type { Brushable } from "../gestures";
import { Cursor } from "./cursor";

/** Gives a chart that stands alone its cursor. */
export function attachKeys(chart: Brushable, title: string, context: Context, signal: AbortSignal) {
  const { focus, zoom } = chart;
  const { surface, plot } = chart.card;
  const arrows = zoom
    ? "Arrow keys pan, or move the cursor that Enter puts down. Plus and minus zoom, and 0 resets the view."
    : "Arrow keys move the cursor.";
  const reveal = ({ top, height }: Rectangle) => {
    const below = top + height - plot.clientHeight;
    if (surface.classList.contains("scrolls"))
      surface.scrollTop += Math.min(top, Math.max(below, 0));
  };
  const target = {
    surface,
    plot,
    name: `${title}. ${arrows}`,
    layout: () => chart.brushLayout ?? chart.layout,
    focus,
    attends: true,
    point: chart.point.bind(chart),
    reveal,
    pans: zoom && (() => zoom.panning),
  };
  new Cursor(target, context, signal);
}
