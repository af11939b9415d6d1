/** Columns and their values in words. */
import { type Aggregate, findAggregate } from "../../data/model/aggregate";
import { type Column, valueAt } from "../../data/model/columns";
import type { Cube } from "../../data/model/cube";
import { aggregateTitle, formatValue, withZone } from "../guides/labels";
import { clockOf } from "./clock";

function aggregateNamed({ manifest }: Cube, name: string): Aggregate | undefined {
  const found = manifest.details?.includes(name) ? undefined : findAggregate(name);
  const known = found && (found.counting || Object.hasOwn(manifest.measures, found.measure));
  return known ? found : undefined;
}

/** The dimension that a column stands for, if any. */
function dimensionOf({ manifest, dimensions }: Cube, name: string) {
  if (!manifest.details?.includes(name)) return dimensions.get(name);
  return [...dimensions.values()].find((own) => manifest.positions?.[own.name] === name);
}

export function columnTitle(cube: Cube, name: string): string {
  const aggregate = aggregateNamed(cube, name);
  if (aggregate) return aggregateTitle(cube, aggregate);
  const { headings = {} } = cube.manifest;
  return Object.hasOwn(headings, name) ? headings[name] : (dimensionOf(cube, name)?.title ?? name);
}

/** Only what is known to be an amount gets commas: other numbers may be years or identifiers. */
export function valueText(
  cube: Cube,
  column: Column,
  row: number,
  clock = clockOf(cube, column),
): string {
  const value = valueAt(column, row);
  if (value === null) return "";
  const time = typeof value !== "boolean" && clock?.read(value);
  if (time) return time;
  if (typeof value === "number") {
    if (aggregateNamed(cube, column.name)) return formatValue(value);
    const amount = cube.manifest.amounts?.includes(column.name);
    const grouped = (digits: string) => BigInt(digits).toLocaleString("en-US");
    return amount ? String(value).replace(/\d+/, grouped) : String(value);
  }
  if (column.type === "time") return String(value).replace("T", " ");
  const { spec } = dimensionOf(cube, column.name) ?? {};
  const labels = (spec?.type === "category" && spec.labels) || {};
  return Object.hasOwn(labels, String(value)) ? labels[String(value)] : String(value);
}

/** A row's columns, as a tooltip lists them. */
export const placesOf = (cube: Cube, columns: readonly Column[], row: number) =>
  columns.map((column): [string, string] => [
    withZone(columnTitle(cube, column.name), clockOf(cube, column)?.zone),
    column.values[row] === null ? "missing" : valueText(cube, column, row),
  ]);
