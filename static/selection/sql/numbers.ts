/** Conditions on numbers and degrees. In DuckDB, NaN is greater than every number. */
import type { Dimension } from "../../data/model/dimensions/dimension";
import type { Ranges } from "../../data/model/ranges";
import { split } from "../keys";
import { double, edgeFor } from "./terms";

export function numberConditions(column: string, level: Dimension, ranges: Ranges): string[] {
  const { bins, extras } = split(level, ranges);
  const { period } = level.scale;
  // Degrees are binned as float64, whatever their column holds.
  const value = level.geographic ? `${column}::DOUBLE` : column;
  const literal = (edge: number) => (level.geographic ? double(edge) : edgeFor(column, edge));

  const ranged = bins.flatMap(([from, to]) => {
    const [low, high] = [level.edge(from), level.edge(to)];
    // The last bin includes its upper edge.
    const below = to === level.bins ? "<=" : "<";
    const plain = `${value} >= ${literal(low)} AND ${value} ${below} ${literal(high)}`;
    if (!period || low > 0) return [plain];
    // Longitudes above 180 and up to 360 count as that less 360.
    const start = `${from === 0 ? ">" : ">="} ${literal(low + period)}`;
    const end = high > 0 ? `<= ${period}` : `< ${literal(high + period)}`;
    return [plain, `${value} ${start} AND ${value} ${end}`];
  });
  const unbinned = extras.map((slot) => {
    const key = level.key(slot);
    if (key === null) return `(${column} IS NULL OR isnan(${column}))`;
    if (key === "below") return `${value} < ${literal(level.edge(0))}`;
    const top = period ?? level.edge(level.bins);
    return `${value} > ${literal(top)} AND NOT isnan(${column})`;
  });
  return [...ranged, ...unbinned];
}
