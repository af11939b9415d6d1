import type { TimeUnit } from "../manifest";

const DAY = 86_400_000;
const MONTHS = { year: 12, quarter: 3, month: 1 };
const MILLISECONDS = { week: 7 * DAY, day: DAY, hour: 3_600_000, minute: 60_000 };

const inMonths = (unit: TimeUnit): unit is keyof typeof MONTHS => unit in MONTHS;

/** Weeks are counted from Monday 1969-12-29. */
const origin = (unit: TimeUnit) => (unit === "week" ? -3 * DAY : 0);

/** The start of a period, in milliseconds on the wall clock read as UTC. */
export function periodStart(unit: TimeUnit, period: number): number {
  return inMonths(unit)
    ? Date.UTC(1970, period * MONTHS[unit])
    : origin(unit) + period * MILLISECONDS[unit];
}

/** The period that holds a time. */
export function periodAt(unit: TimeUnit, time: number): number {
  if (!inMonths(unit)) return Math.floor((time - origin(unit)) / MILLISECONDS[unit]);
  const date = new Date(time);
  return Math.floor(((date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth()) / MONTHS[unit]);
}

export function isoText(unit: TimeUnit, time: number): string {
  const [day, clock] = new Date(time).toISOString().split("T");
  return unit === "hour" || unit === "minute" ? `${day}T${clock.slice(0, 8)}` : day;
}

/** Reads ISO 8601 as written: the browser's own zone must not move it. */
export function parseIso(text: string): number {
  const match = /^(\d{4}(?:-\d\d){0,2})(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)Z?)?$/.exec(text);
  return match ? Date.parse(match[2] ? `${match[1]}T${match[2]}Z` : match[1]) : Number.NaN;
}
