/** Which boxes of a canvas to ask for. benchmarks/canvas.py follows the same rules. */
import { clamp } from "../../../geometry/extents";
import type { Point } from "../../../geometry/plot-layout";
import type { Box } from "../camera";

/** What a box adds on each side, as a share of the viewport. */
export const MARGINS = { least: 0.05, first: 0.25, most: 1 };
/** The share of its margin by which a box leads in the direction of travel. */
const LEAD = 0.8;
/** A box aims at this share of the layer's limit, and at no more objects than load quickly. */
const FILL = 0.8;
const MOST_OBJECTS = 8000;

/** Wide where objects are sparse, and tight where the viewport alone has about as many as fit. */
export function marginFor(inView: number | undefined, limit: number): number {
  // Past the limit a tight box would be no more exact, and would be left sooner.
  if (inView === undefined || inView > limit) return MARGINS.first;
  const growth = Math.sqrt(Math.min(FILL * limit, MOST_OBJECTS) / Math.max(inView, 1));
  return clamp((growth - 1) / 2, MARGINS.least, MARGINS.most);
}

/** `heading` is the last move. Edges fall on a grid, so that the server meets a box again. */
export function boxAround(view: Box, margin: number, heading: Point): Box {
  const furthest = Math.max(...heading.map(Math.abs)) || 1;
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const room = (view[axis + 2] - view[axis]) * margin;
    const lead = (room * LEAD * heading[axis]) / furthest;
    const step = 2 ** Math.floor(Math.log2(room / 8));
    return [
      Math.floor((view[axis] - room + lead) / step) * step,
      Math.ceil((view[axis + 2] + room + lead) / step) * step,
    ];
  });
  return [left, top, right, bottom];
}

/** The tiles under a viewport, at the power of two nearest to its scale. */
export function tilesUnder([left, top, right, bottom]: Box, pixels: number, scale: number): Box[] {
  const side = pixels / 2 ** Math.round(Math.log2(scale));
  const tiles: Box[] = [];
  for (let row = Math.floor(top / side); row * side < bottom; row++) {
    for (let column = Math.floor(left / side); column * side < right; column++) {
      tiles.push([column * side, row * side, (column + 1) * side, (row + 1) * side]);
    }
  }
  return tiles;
}
