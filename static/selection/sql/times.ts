/** Conditions on periods and cycles, which are both counted on the wall clock. */
import type { Dimension } from "../../data/model/dimensions/dimension";
import type { CycleUnit, DimensionSpec } from "../../data/model/manifest";
import type { Ranges } from "../../data/model/ranges";
import { split } from "../keys";
import { text } from "./terms";

const PARTS: Record<CycleUnit, string> = {
  month_of_year: "month",
  day_of_year: "dayofyear",
  day_of_month: "day",
  day_of_week: "isodow",
  hour_of_day: "hour",
};
const SHORTHANDS: Record<string, string> = {
  F: "%Y-%m-%d",
  T: "%H:%M:%S",
  R: "%H:%M",
  D: "%m/%d/%y",
  e: "%d",
};
/** The seconds of the years 1 to 9999. The build takes a count beyond them for missing. */
const CALENDAR = "BETWEEN -62135596800 AND 253402300799";

/** Whole seconds since 1970, rounded down, if the format is a count. */
function secondsOf(column: string, format: string): string | undefined {
  if (format === "epoch_s") return `floor(${column})`;
  if (format === "epoch_ms") return `floor(${column} / 1e3)`;
  if (format === "epoch_us") return `floor(${column} / 1e6)`;
  // A float64 cannot hold nanoseconds, so the remainder is taken off first.
  const rest = `(${column} % 1000000000 + 1000000000) % 1000000000`;
  if (format === "epoch_ns") return `round((${column} - ${rest}) / 1e9)`;
  if (format === "excel") return `floor(round((${column}::DOUBLE - 25569) * 864e5) / 1e3)`;
  return undefined;
}

function inZone(instant: string, zone: string): string {
  const [, sign, hours, minutes = "0"] = /^([-+])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  if (!sign) return `timezone(${text(zone)}, ${instant})`;
  const offset = Number(hours) * 60 + Number(minutes);
  return `(timezone('UTC', ${instant}) ${sign} INTERVAL ${offset} MINUTE)`;
}

/** A time without a zone, so that the session's own zone changes nothing. */
function wallClock(column: string, { format, timezone }: DimensionSpec): string {
  if (!format) return timezone ? inZone(`${column}::TIMESTAMPTZ`, timezone) : column;
  const seconds = secondsOf(column, format);
  if (seconds)
    return inZone(`to_timestamp(if(${seconds} ${CALENDAR}, ${seconds}, NULL))`, timezone ?? "UTC");
  const pattern = format.replace(/%[-:]?(.)/g, (_, letter) => SHORTHANDS[letter] ?? `%${letter}`);
  const parsed = `try_strptime(${column}::VARCHAR, ${text(pattern)})`;
  return timezone ? inZone(parsed, timezone) : parsed;
}

export function timeConditions(column: string, level: Dimension, ranges: Ranges): string[] {
  const { spec } = level;
  const { bins, extras } = split(level, ranges);
  const clock = wallClock(column, spec);
  const edge = (index: number) => `TIMESTAMP '${String(level.edgeKey(index)).replace("T", " ")}'`;
  const ranged = bins.map(([from, to]) =>
    spec.type === "cycle"
      ? `${PARTS[spec.unit]}(${clock}) BETWEEN ${level.edge(from)} AND ${level.edge(to - 1)}`
      : `${clock} >= ${edge(from)} AND ${clock} < ${edge(to)}`,
  );
  const unbinned = extras.map((slot) => {
    const key = level.key(slot);
    if (key === null) return `${clock} IS NULL`;
    return key === "below" ? `${clock} < ${edge(0)}` : `${clock} >= ${edge(level.bins)}`;
  });
  return [...ranged, ...unbinned];
}
