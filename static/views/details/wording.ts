/** Columns and their values in words. */
import { parseAggregate } from "../../data/aggregate";
import { type Column, valueAt } from "../../data/columns";
import type { Cube } from "../../data/cube";
import { aggregateTitle, capitalise, formatValue } from "../labels";

function aggregateNamed({ manifest }: Cube, name: string): boolean {
  const [, measure] = /^(?:sum|mean|min|max)\((.*)\)$/s.exec(name) ?? [];
  const listed = manifest.details?.includes(name);
  return !listed && (name === "count" || Object.hasOwn(manifest.measures ?? {}, measure));
}

/** The dimension that a column stands for, if any. */
function dimensionOf({ manifest, dimensions }: Cube, name: string) {
  if (!manifest.details?.includes(name)) return dimensions.get(name);
  // A date's hour is not the date, so a time lends its column no title.
  return [...dimensions.values()].find(
    (own) => manifest.positions?.[own.name] === name && !("unit" in own.spec),
  );
}

export function columnTitle(cube: Cube, name: string): string {
  if (aggregateNamed(cube, name)) return aggregateTitle(cube, parseAggregate(name));
  const dimension = dimensionOf(cube, name);
  return dimension && dimension.title !== dimension.name
    ? dimension.title
    : capitalise(name.replaceAll("_", " "));
}

/** Only what is known to be an amount gets commas: other numbers may be years or identifiers. */
export function valueText(cube: Cube, column: Column, row: number): string {
  const value = valueAt(column, row);
  if (value === null) return "";
  if (typeof value === "number") {
    if (aggregateNamed(cube, column.name)) return formatValue(value);
    const amount = Object.hasOwn(cube.manifest.measures ?? {}, column.name);
    const whole = Number.isSafeInteger(value);
    return amount && whole ? value.toLocaleString("en-US") : String(value);
  }
  if (column.type === "time") return String(value).replace("T", " ");
  const { spec } = dimensionOf(cube, column.name) ?? {};
  const labels = (spec?.type === "category" && spec.labels) || {};
  return Object.hasOwn(labels, String(value)) ? labels[String(value)] : String(value);
}

/** A row's columns, as a tooltip lists them. */
export const placesOf = (cube: Cube, columns: readonly Column[], row: number) =>
  columns.map((column): [string, string] => [
    columnTitle(cube, column.name),
    column.values[row] === null ? "missing" : valueText(cube, column, row),
  ]);
