/** Which charts give way to single points, and what they tell the overlay. */
import type { Cube } from "../../data/cube";
import type { Filters } from "../../data/ranges";
import type { Figure } from "../figure";
import type { Layout } from "../layout";
import type { Sight } from "./points";

/** Dots have one colour, so a chart that is coloured by a measure keeps its bins. */
export function takesPoints({ spec, aggregate, planned }: Figure, { manifest }: Cube): boolean {
  return (
    Boolean(manifest.details?.length) &&
    ["map", "scatter"].includes(spec.type) &&
    aggregate.kind === "count" &&
    planned
  );
}

export function sightOf({ plot, axes: [x, y] }: Layout, filters: Filters = new Map()): Sight {
  return {
    axes: [x.dimension.whole.axis, y.dimension.whole.axis],
    filters,
    plot,
    bin: [x.band, y.band],
    toPixel: (u, v) => [x.edgeAt(x.dimension.locate(u)), y.edgeAt(y.dimension.locate(v))],
  };
}
