import type { Key } from "../../data/model/dimensions/dimension";
import { contains, justSlot, type Range, slotsOf } from "../../data/model/ranges";
import { slotHolding } from "../../selection/keys";
import type { Rectangle } from "../dom/elements";
import { slotLabel } from "../guides/labels";
import type { AxisLayout } from "./axis-layout";

/** The room that a chart's body offers, and the slots besides the bins that each axis must show. */
export interface Room {
  width: number;
  height: number;
  ratio: number;
  scroll: number;
  extras: number[][];
}

/** Where a chart's slots are. */
export interface PlotLayout {
  /** Within the chart's body. */
  plot: Rectangle;
  /** One for each of the chart's dimensions. */
  axes: AxisLayout[];
  /** For each axis, whether it runs across (0) or down (1) the screen. */
  directions: (0 | 1)[];
}

export type Point = readonly [x: number, y: number];

export function positionsAt({ axes, directions }: PlotLayout, point: Point): number[] {
  return axes.map((axis, index) => axis.positionAt(point[directions[index]]));
}

export const slotsAt = (layout: PlotLayout, point: Point) =>
  positionsAt(layout, point).map((position, index) => layout.axes[index].slotAt(position));

/** The part of the plot that holds some positions on each axis; all of an axis that has none. */
export function rectangleOf(
  layout: PlotLayout,
  positions: readonly (Range | undefined)[],
): Rectangle {
  const sides = [
    [0, layout.plot.width],
    [0, layout.plot.height],
  ];
  for (const [index, range] of positions.entries()) {
    if (range) sides[layout.directions[index]] = layout.axes[index].pixelsOf(range);
  }
  const [[left, right], [top, bottom]] = sides;
  return { left, top, width: right - left, height: bottom - top };
}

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
    const [range] = axis.positionsOf(justSlot(slot));
    if (zooms && (dimension.beside(slot) || (range && !contains(axis.inView, slot))))
      throw new Error(`${id} does not have ${dimension.name} ${keys[dimension.name]} in view.`);
    if (!range) throw new Error(`${id} has no rows in ${slotLabel(dimension, slot)}.`);
    return range;
  });
  return rectangleOf(layout, positions);
}

export function boxOfSlots(layout: PlotLayout, slots: readonly number[]): Rectangle {
  const positions = layout.axes.map((axis, i) => axis.positionsOf(justSlot(slots[i]))[0]);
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
