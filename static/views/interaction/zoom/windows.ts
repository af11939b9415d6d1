/** The windows of bins that a view asks for. */
import type { Dimension } from "../../../data/model/dimensions/dimension";
import type { Range } from "../../../data/model/ranges";
import type { ZoomDomain } from "./zoom-domain";

/** A level with no more bins than this is asked for whole, so that a pan there costs nothing. */
const SMALL = 256;
const MAP_STEP = 64;

/** Just the bins in view, at some levels and then at each coarser step down to level 0. */
export function ladderOf(
  zoomDomain: ZoomDomain,
  dimensions: readonly Dimension[],
  levels = zoomDomain.levels,
): Dimension[][] {
  return Array.from({ length: Math.max(...levels) + 1 }, (_, step) =>
    dimensions.map((dimension, index) => {
      const level = dimension.at(Math.max(levels[index] - step, 0));
      return level.deepest > 0 ? level.window(...zoomDomain.placesIn(index, level)) : level;
    }),
  );
}

/** How far a window moves at a time, so that the same few are asked for again and again. */
export function stepOf(level: Dimension, [from, to]: Range): number {
  return level.geographic ? MAP_STEP : 2 ** Math.ceil(Math.log2(Math.max((to - from) / 2, 8)));
}

/** A window that holds some places, with room to pan. */
export function roomyWindow(level: Dimension, places: Range): Dimension {
  if (level.deepest === 0 || level.bins <= SMALL) return level;
  const step = stepOf(level, places);
  const [from, to] = places;
  return level.window(Math.floor(from / step) * step, Math.ceil(to / step) * step);
}
