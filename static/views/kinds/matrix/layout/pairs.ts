/** Which charts a matrix has, and in which rows and columns. */
import { type Aggregate, aggregateOf, COUNT } from "../../../../data/model/aggregate";
import type { Cube } from "../../../../data/model/cube";
import type { Dimension } from "../../../../data/model/dimensions/dimension";
import { type Filters, slotsOf } from "../../../../data/model/ranges";
import { isCategorical, LEAST_SHOWN, type Settings } from "../settings";

export interface Pair {
  kind: "heatmap" | "bars" | "scatter";
  row: Dimension;
  column: Dimension;
  aggregate: Aggregate;
}

export interface Arrangement {
  layout: Settings["layout"];
  fields: Dimension[];
  /** From the left. */
  columns: Dimension[];
  /** From the top. */
  rows: Dimension[];
  pairs: Pair[];
}

function pairOf(row: Dimension, column: Dimension, { aggregate, measure }: Settings): Pair {
  if (!isCategorical(column)) return { kind: "scatter", row, column, aggregate: COUNT };
  return isCategorical(row)
    ? { kind: "heatmap", row, column, aggregate: aggregateOf(aggregate, measure) }
    : { kind: "bars", row, column, aggregate: aggregateOf(aggregate, row.name) };
}

/** A field that is drilled to one value has nothing more to show, unless no chart would be left. */
function remaining(shown: Dimension[], drills: Filters): Dimension[] {
  const kept = new Set(shown);
  for (const [name, ranges] of drills) {
    const field = shown.find((dimension) => dimension.name === name);
    const spent = field && isCategorical(field) && slotsOf(ranges).length === 1;
    if (spent && kept.size > LEAST_SHOWN) kept.delete(field);
  }
  return [...kept];
}

export function arrange(cube: Cube, settings: Settings, drills: Filters): Arrangement {
  const shown = settings.shown.map((name) => cube.dimension(name));
  const kept = remaining(shown, drills);
  const categorical = kept.filter(isCategorical);
  const continuous = kept.filter((field) => !isCategorical(field));
  const fields = [...categorical, ...continuous];
  const hasBars = categorical.length > 0 && continuous.length > 0;
  const layout = settings.layout === "bars" && !hasBars ? "standard" : settings.layout;
  const columns = layout === "bars" ? categorical : fields.slice(0, -1);
  const rows = layout === "bars" ? continuous : fields.slice(1);
  if (layout === "reversed") rows.reverse();
  const pairs = rows.flatMap((row) =>
    columns.slice(0, fields.indexOf(row)).map((column) => pairOf(row, column, settings)),
  );
  return { layout, fields, columns, rows, pairs };
}
