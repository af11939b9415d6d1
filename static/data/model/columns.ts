/** Rows as the server sends them. docs/reference/http.md describes the encoding. */

export type Value = string | number | boolean | null;

export interface Column {
  name: string;
  type: "integer" | "number" | "boolean" | "date" | "time" | "text";
  values: Value[];
}

export const isNumeric = ({ type }: Column) => type === "integer" || type === "number";

/** NaN and the infinities come as words. Integers past 2^53 stay text, to keep their digits. */
export function valueAt({ type, values }: Column, row: number): Value {
  const value = values[row];
  return type === "number" && typeof value === "string" ? Number(value) : value;
}

/** A number, or a time in seconds since 1970; otherwise NaN. */
export function numberAt(column: Column, row: number): number {
  const value = column.values[row];
  if (value === null) return Number.NaN;
  if (isNumeric(column)) return Number(value);
  const text = String(value);
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return Number.NaN;
  // A time without a zone counts as written, not as the viewer's own.
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) / 1000;
}

export const recordAt = (columns: readonly Column[], row: number): Record<string, Value> =>
  Object.fromEntries(columns.map((column) => [column.name, valueAt(column, row)]));

export const recordsIn = (columns: readonly Column[]) =>
  columns[0]?.values.map((_, row) => recordAt(columns, row)) ?? [];
