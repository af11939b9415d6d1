import type { Dimension } from "../../data/model/dimensions/dimension";
import type { Axes } from "../../data/model/question";
import type { Filters, Ranges } from "../../data/model/ranges";
import { categoryConditions } from "./categories";
import { numberConditions } from "./numbers";
import { either, identifier } from "./terms";
import { timeConditions } from "./times";

function conditionsOf(level: Dimension, ranges: Ranges): string[] {
  const { spec, name } = level;
  const column = identifier(spec.column ?? name);
  if (spec.type === "category") return categoryConditions(column, level, spec.values, ranges);
  if (spec.type === "time" || spec.type === "cycle") return timeConditions(column, level, ranges);
  return numberConditions(column, level, ranges);
}

/** The WHERE clause, in DuckDB's dialect, for the source's rows that pass some filters. */
export function whereClause(filters: Filters, axes: Axes): string {
  const each = [...filters].map(([axis, ranges]) =>
    either(conditionsOf(axes.dimension(axis), ranges)),
  );
  return `WHERE ${each.join("\n  AND ") || "TRUE"}`;
}
