/** Conditions on categories. DuckDB casts each quoted value to the column's own type. */
import { type Dimension, MISSING } from "../../data/model/dimensions/dimension";
import { contains, type Ranges } from "../../data/model/ranges";
import { text } from "./terms";

const OTHER = 1;
const NUMERIC = /^-?(inf|\d+(\.\d+)?(e[-+]?\d+)?)$/;

export function categoryConditions(
  column: string,
  { first }: Dimension,
  values: readonly string[],
  ranges: Ranges,
): string[] {
  const other = contains(ranges, OTHER);
  // (other) has no list of its own, so with it the condition names the values that are left out.
  const listed = values.filter((_, bin) => contains(ranges, first + bin) !== other);
  const list = `(${listed.map(text).join(", ")})`;
  // A NaN is missing, but the word "nan" is a value like any other.
  const nan = values.every((value) => NUMERIC.test(value))
    ? `typeof(${column}) IN ('FLOAT', 'DOUBLE') AND ${column}::VARCHAR LIKE '%nan'`
    : undefined;

  const conditions: string[] = [];
  if (other) {
    const rest = listed.length > 0 ? `${column} NOT IN ${list}` : `${column} IS NOT NULL`;
    conditions.push(nan ? `${rest} AND NOT (${nan})` : rest);
  } else if (listed.length > 0) conditions.push(`${column} IN ${list}`);
  if (contains(ranges, MISSING)) conditions.push(`${column} IS NULL`, ...(nan ? [nan] : []));
  return conditions;
}
