/** Slots, brushes, numbers and axes in words. */

import { format } from "d3-format";
import { utcFormat } from "d3-time-format";
import type { Aggregate } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import { type Dimension, MISSING } from "../../data/model/dimensions/dimension";
import { linear } from "../../data/model/dimensions/scales";
import type { CycleUnit, TimeUnit } from "../../data/model/manifest";
import { type Ranges, slotsOf } from "../../data/model/ranges";
import { split } from "../../selection/keys";

const LISTED = 3;
const NEGLIGIBLE = 1e-4;
const ENORMOUS = 1e15;

/** As `utcFormat`, whose %Y keeps only a year's last four digits. */
export function formatTime(pattern: string, date: Date): string {
  const year = date.getUTCFullYear();
  const text = year < 1000 || year > 9999 ? formatEdge(year) : "%Y";
  return utcFormat(pattern.replace("%Y", text))(date);
}

const PERIODS: Record<TimeUnit, string> = {
  year: "%Y",
  quarter: "Q%q %Y",
  month: "%b %Y",
  week: "%-d %b %Y",
  day: "%-d %b %Y",
  hour: "%-d %b %Y, %H:%M",
  minute: "%-d %b %Y, %H:%M",
};

const CYCLES: Record<CycleUnit, (value: number) => string> = {
  month_of_year: (month) => utcFormat("%b")(new Date(Date.UTC(2024, month - 1))),
  // 2024 began on a Monday.
  day_of_week: (day) => utcFormat("%a")(new Date(Date.UTC(2024, 0, day))),
  day_of_year: String,
  day_of_month: String,
  hour_of_day: (hour) => `${hour}:00`,
};

const extreme = (value: number) =>
  value !== 0 && (Math.abs(value) < NEGLIGIBLE || Math.abs(value) >= ENORMOUS);

export const formatCount = format(",.0f");

/** With every digit that an edge was written with. Years go without a comma. */
export function formatEdge(value: number): string {
  return format(extreme(value) ? "~e" : Math.abs(value) < 1e4 ? ".15~g" : ",.15~g")(value);
}

export function formatValue(value: number, digits = 7): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "undefined" : value > 0 ? "∞" : "−∞";
  if (extreme(value)) return format(`.${digits - 1}~e`)(value);
  if (Math.abs(value) >= 10 ** (digits - 1)) return formatCount(value);
  return format(`,.${digits}~r`)(value);
}

export function formatShort(value: number, digits = 3): string {
  if (extreme(value)) return format(`.${digits - 1}~e`)(value);
  if (Math.abs(value) < 1000) return format(`.${digits}~r`)(value);
  return format(`.${digits}~s`)(value).replace("G", "B");
}

export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return "<0.1%";
  return share < 1 && share > 0.999 ? ">99.9%" : format(".1~%")(share);
}

/** To as many decimals as tell places `step` degrees apart. */
export function formatDegrees(degrees: number, hemispheres: string, step: number): string {
  const decimals = Math.max(Math.ceil(-Math.log10(step)), 0);
  const side = degrees === 0 ? "" : hemispheres[Number(degrees > 0)];
  return `${format(`.${decimals}~f`)(Math.abs(degrees))}°${side}`;
}

function edgeLabel(dimension: Dimension, index: number): string {
  const { spec, scale, whole } = dimension;
  const edge = dimension.edge(index);
  if (scale.hemispheres)
    return formatDegrees(edge, scale.hemispheres, Math.min(90 / whole.bins, 0.01));
  if (spec.type === "time") return formatTime(PERIODS[spec.unit], new Date(edge));
  if (spec.type === "cycle") return CYCLES[spec.unit](edge);
  if (spec.type !== "category") return formatEdge(edge);
  const value = spec.values[index];
  const labelled = spec.labels && Object.hasOwn(spec.labels, value) ? spec.labels[value] : value;
  return labelled || "(blank)";
}

/** Whether each bin holds just one integer, and so is named by it. */
export function countsByOne(dimension: Dimension): boolean {
  const { integers, scale, bins } = dimension;
  return integers && scale === linear && dimension.edge(bins) - dimension.edge(0) === bins;
}

function binsLabel(dimension: Dimension, from: number, to: number): string {
  const { spec } = dimension;
  const start = edgeLabel(dimension, from);
  if (spec.type === "cycle" && spec.unit === "hour_of_day") {
    return `${start} to ${dimension.edge(to - 1)}:59`;
  }
  if (spec.type !== "number" && !dimension.geographic) {
    const prefix = spec.type === "time" && spec.unit === "week" ? "Week of " : "";
    return prefix + (to - from === 1 ? start : `${start} to ${edgeLabel(dimension, to - 1)}`);
  }
  const [first, last] = [Math.ceil(dimension.edge(from)), Math.ceil(dimension.edge(to)) - 1];
  // The last bin includes its upper edge.
  if (!dimension.integers || first > last || dimension.start + to === dimension.whole.bins)
    return `${start} to ${edgeLabel(dimension, to)}`;
  return first === last ? formatEdge(first) : `${formatEdge(first)} to ${formatEdge(last)}`;
}

export function slotLabel(dimension: Dimension, slot: number): string {
  const bin = slot - dimension.first;
  if (!dimension.extras.has(slot)) return binsLabel(dimension, bin, bin + 1);
  if (slot === MISSING) return "(missing)";
  if (!dimension.ordered) return "(other)";
  if (dimension.spec.type === "time") {
    return bin < 0 ? `Before ${edgeLabel(dimension, 0)}` : `After ${edgeLabel(dimension, bin - 1)}`;
  }
  return bin < 0 ? `Below ${edgeLabel(dimension, 0)}` : `Above ${edgeLabel(dimension, bin)}`;
}

/** A slot's name where an axis has little room. */
export function tickLabel(dimension: Dimension, slot: number): string {
  if (!dimension.extras.has(slot)) return edgeLabel(dimension, slot - dimension.first);
  if (!dimension.ordered) return slotLabel(dimension, slot);
  return slot === MISSING ? "n/a" : slot < dimension.first ? "<" : ">";
}

export function brushLabel(dimension: Dimension, ranges: Ranges): string {
  const { bins, extras } = split(dimension, ranges);
  const parts = dimension.ordered ? bins : slotsOf(bins).map((bin) => [bin, bin + 1]);
  const names = [
    ...parts.slice(0, LISTED).map(([from, to]) => binsLabel(dimension, from, to)),
    ...extras.map((slot) => slotLabel(dimension, slot).toLowerCase()),
  ].slice(0, LISTED);
  const more = parts.length + extras.length - names.length;
  return names.join(", ") + (more > 0 ? ` and ${formatCount(more)} more` : "");
}

/** The build names dimensions, measures and columns, and the page never alters those names. */
export function aggregateTitle({ noun, manifest }: Cube, aggregate: Aggregate): string {
  const { counting, adjective, measure } = aggregate;
  if (counting) return noun.charAt(0).toUpperCase() + noun.slice(1);
  return `${adjective} ${manifest.measures?.[measure]?.title ?? measure}`;
}

/** "America/New_York" is "New York time". */
export function zoneName(zone: string): string {
  if (/^[-+]/.test(zone)) return `UTC${zone}`;
  const [, city] = /^(?!Etc\/).*\/(.*)$/.exec(zone) ?? [];
  return city ? `${city.replaceAll("_", " ")} time` : zone;
}

/** A title that names the place of its zone needs no more. */
export const withZone = (title: string, zone?: string) =>
  zone && !title.includes(zoneName(zone).replace(/ time$/, ""))
    ? `${title} (${zoneName(zone)})`
    : title;

export const zonedTitle = ({ title, spec }: Dimension) => withZone(title, spec.timezone);

/** Such as " per week", for a time that is cut into periods. */
export const perPeriod = ({ spec }: Dimension) => (spec.type === "time" ? ` per ${spec.unit}` : "");

/** For an axis of a chart that has no value axis to give the period. */
export function periodTitle(dimension: Dimension): string {
  const { title, spec } = dimension;
  const plain = spec.type !== "time" || title.toLowerCase().split(" ").includes(spec.unit);
  return plain ? title : `${title},${perPeriod(dimension)}`;
}
