import type { Range } from "../../data/model/ranges";
import type { Rectangle } from "../dom/elements";
import type { Axis } from "./axis";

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
  axes: Axis[];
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
