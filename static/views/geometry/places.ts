/** Between a chart's marks and its pixels. */
import type { Key } from "../../data/model/dimension";
import { contains, type Range, slotsOf } from "../../data/model/ranges";
import { slotHolding } from "../../selection/keys";
import type { Rectangle } from "../dom/elements";
import { slotLabel } from "../guides/labels";
import { type PlotLayout, type Point, rectangleOf, slotsAt } from "./plot-layout";

/** The part of the plot that holds some keys. It throws if the chart `id` does not show them. */
export function boxOf(
  layout: PlotLayout,
  keys: Record<string, Key>,
  id: string,
  zooms: boolean,
): Rectangle {
  const positions = layout.axes.map((axis): Range | undefined => {
    const { dimension } = axis;
    if (!(dimension.name in keys)) return undefined;
    const slot = slotHolding(dimension, keys[dimension.name]);
    const [range] = axis.positionsOf([[slot, slot + 1]]);
    if (zooms && (dimension.beside(slot) || (range && !contains(axis.inView, slot))))
      throw new Error(`${id} does not have ${dimension.name} ${keys[dimension.name]} in view.`);
    if (!range) throw new Error(`${id} has no rows in ${slotLabel(dimension, slot)}.`);
    return range;
  });
  return rectangleOf(layout, positions);
}

export function boxOfSlots(layout: PlotLayout, slots: readonly number[]): Rectangle {
  const positions = layout.axes.map((axis, i) => axis.positionsOf([[slots[i], slots[i] + 1]])[0]);
  return rectangleOf(layout, positions);
}

/** The slots of the mark at a point. Of bins that share a mark, it shows the one of greatest `size`. */
export function markAt(layout: PlotLayout, at: Point, size: (slots: number[]) => number): number[] {
  const [xs, ys = [0]] = slotsAt(layout, at).map((slot, i) =>
    slotsOf([layout.axes[i].markOf(slot)]),
  );
  return xs.flatMap((x) => ys.map((y) => [x, y])).reduce((a, b) => (size(b) > size(a) ? b : a));
}

/** Whether a pan has brought a point into view whose bins have yet to arrive. */
export function beyondWindow({ axes, directions }: PlotLayout, at: Point): boolean {
  return axes.some((axis, index) => {
    const [pixel, half] = [at[directions[index]], axis.dimension.bins / 2];
    return axis.shows(pixel) && Math.abs(axis.placeAt(pixel) - half) > half + 1;
  });
}
