/** Names, literals and connectives in DuckDB's SQL. */
import { decimal } from "../../data/model/dimensions/decimals";

export const identifier = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** A NUL would end the statement, so it is spelt as a call. */
export const text = (value: string) =>
  value
    .split("\0")
    .map((part) => `'${part.replaceAll("'", "''")}'`)
    .join(" || chr(0) || ");

/** One of some conditions, in a form that can be joined by AND. */
export function either(conditions: readonly string[]): string {
  return conditions.length > 1 ? `(${conditions.join(" OR ")})` : conditions[0];
}

/** Exactly this float64. DuckDB reads a plain literal as a decimal, and may round a long one twice. */
export function double(value: number): string {
  const [written, [digits]] = [String(value), decimal(Math.abs(value))];
  return written.includes("e") || digits < 10n ** 15n ? written : `${written}e0`;
}

/** An edge, rounded as the column's values are, so that a float32 0.7 is not below 0.7. */
export function edgeFor(column: string, value: number): string {
  const [digits, exponent] = decimal(Math.abs(value));
  const places = -exponent;
  // DuckDB casts these two kinds of literal to a float column's own type without a second rounding.
  if (places <= 0 && value >= -(2 ** 63) && value < 2 ** 64)
    return `${value < 0 ? "-" : ""}${digits * 10n ** BigInt(-places)}`;
  if (digits <= 2n ** 24n && places > 0 && Math.abs(value) >= 1e-6 && places <= 10)
    return String(value);
  const narrow = Number.isFinite(Math.fround(value)) ? Math.fround(value) : value;
  const [single, full] = [narrow, value].map((edge) => edge.toExponential());
  return single === full ? full : `if(typeof(${column}) = 'FLOAT', ${single}, ${full})`;
}
