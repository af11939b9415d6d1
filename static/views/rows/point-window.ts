/** Which charts give way to single points, and what they tell the overlay. */
import type { Cube } from "../../data/model/cube";
import type { Filters } from "../../data/model/ranges";
import type { Figure } from "../core/figure";
import type { PlotLayout } from "../geometry/plot-layout";
import type { PointWindow } from "./points";

/** Dots have one colour, so a chart that is coloured by a measure keeps its bins. */
export function takesPoints({ spec, aggregate, planned }: Figure, { manifest }: Cube): boolean {
  return (
    Boolean(manifest.details?.length) &&
    ["map", "scatter"].includes(spec.type) &&
    aggregate.counting &&
    planned
  );
}

export function pointWindowOf(
  { plot, axes: [x, y] }: PlotLayout,
  filters: Filters = new Map(),
): PointWindow {
  return {
    axes: [x.dimension.whole.axis, y.dimension.whole.axis],
    filters,
    plot,
    bin: [x.band, y.band],
    toPixel: (u, v) => [x.edgeAt(x.dimension.locate(u)), y.edgeAt(y.dimension.locate(v))],
  };
}
