import { range } from "d3-array";
import { scaleUtc } from "d3-scale";
import { utcDay, utcMinute, utcMonth, utcYear } from "d3-time";
import type { Dimension } from "../../data/model/dimensions/dimension";
import type { Scale } from "../../data/model/dimensions/scales";
import { widthOf } from "../dom/text";
import type { AxisLayout } from "../geometry/axis-layout";
import {
  countsByOne,
  formatDegrees,
  formatEdge,
  formatShort,
  formatTime,
  tickLabel,
} from "./labels";

/** Labels that are measured to find the widest; a category may have tens of thousands. */
const MEASURED = 400;
const WEEK = 7 * 86_400_000;
const STRIDES = [1, 2, 3, 4, 6, 10, 15, 30];

export interface Tick {
  pixel: number;
  text: string;
  /** Whether it marks a point on a line rather than naming a band. */
  ruled?: boolean;
}

/** The room that a label takes along its axis. */
type Measure = (text: string) => number;

const overlap = (a: Tick, b: Tick, measure: Measure) =>
  Math.abs(a.pixel - b.pixel) < (measure(a.text) + measure(b.text)) / 2;

/** Labels for round values, in the shortest form that tells them apart. */
export function numberLabels(values: number[], shortFrom: number): string[] {
  const short = values.map((value) => formatShort(value, 4));
  const exact = values.map(formatEdge);
  const large = values.some((value) => Math.abs(value) >= shortFrom);
  const faithful = values.every((value) => Number(value.toPrecision(4)) === value);
  return large && faithful ? short : exact;
}

function timeLabel(date: Date, index: number, all: Date[]): string {
  const within = (interval: typeof utcDay) => interval.floor(date) < date;
  const daily = all.some((other) => utcMonth.floor(other) < other);
  const clock = all.some((other) => utcMinute.floor(other) < other) ? "%H:%M:%S" : "%H:%M";
  let pattern = "%Y";
  if (within(utcDay)) pattern = index === 0 ? `%-d %b, ${clock}` : clock;
  else if (daily)
    pattern = index === 0 || all[index - 1] < utcYear.floor(date) ? "%-d %b %Y" : "%-d %b";
  else if (within(utcYear)) pattern = index === 0 ? "%b %Y" : "%b";
  return formatTime(pattern, date);
}

/** Every other week, counted from a fixed one so that a pan keeps them. Else a month comes next. */
function fortnightly(dates: Date[]): Date[] {
  if (Number(dates[1]) - Number(dates[0]) !== WEEK) return dates;
  return dates.filter((date) => Math.floor(Number(date) / WEEK) % 2 === 0);
}

/** Values to mark along an axis, each with its label. */
export type Labels = (readonly [value: number, text: string])[];

/** About `count` round times between two, all in milliseconds. */
export function roundTimes(low: number, high: number, count: number, thinned: boolean): Labels {
  const dates = scaleUtc([low, high], [0, 1]).ticks(count);
  return (thinned ? fortnightly(dates) : dates)
    .filter((date) => Number(date) < high)
    .map((date, index, all) => [Number(date), timeLabel(date, index, all)]);
}

/** About `count` round numbers between two, less those that are not `wanted`. */
export function roundNumbers(
  scale: Scale,
  [low, high]: readonly number[],
  count: number,
  wanted: (value: number) => boolean,
): Labels {
  const values = scale.ticks(low, high, count).filter(wanted);
  const { hemispheres } = scale;
  const labels = hemispheres
    ? values.map((value) => formatDegrees(value, hemispheres, (high - low) / count / 10))
    : numberLabels(values, 1e4);
  return labels.map((text, index) => [values[index], text]);
}

/** The fullest set of ticks, of up to about `most`, whose labels keep apart. */
export function spacedTicks(
  make: (count: number, thinned: boolean) => Tick[],
  most: number,
  measure: Measure,
): Tick[] | undefined {
  const roomy: Measure = (text) => measure(text) + 6;
  for (let count = Math.max(Math.round(most), 2); count >= 1; count--) {
    for (const thinned of [false, true]) {
      const ticks = make(count, thinned);
      const apart = ticks.every((tick, i) => i === 0 || !overlap(ticks[i - 1], tick, roomy));
      if (apart && ticks.length > 0) return ticks;
    }
  }
  return undefined;
}

function lineTicks(axis: AxisLayout, count: number, thinned: boolean): Tick[] {
  const { dimension } = axis;
  const { spec, scale, integers } = dimension;
  const bins = Math.ceil(axis.view[1] - axis.view[0]);
  const [low, high] = axis.view.map((place) =>
    Number.isInteger(place)
      ? dimension.whole.edge(dimension.start + place)
      : dimension.valueAt(place),
  );
  const centred = spec.type !== "time" && countsByOne(dimension);
  const wanted = (value: number) =>
    (!integers || Number.isInteger(value)) && !(centred && value === high);
  const labels =
    spec.type === "time"
      ? roundTimes(low, high, Math.min(count, bins), thinned)
      : roundNumbers(scale, [low, high], count, wanted);
  return labels.map(([value, text]) => ({
    pixel: axis.edgeAt(dimension.locate(value) + (centred ? 0.5 : 0)),
    text,
    ruled: !centred,
  }));
}

export function widestLabel(dimension: Dimension, extras: readonly number[]): number {
  const { first, bins } = dimension;
  const slots = [...extras, ...range(first, first + bins, Math.ceil(bins / MEASURED) || 1)];
  return Math.max(0, ...slots.map((slot) => widthOf(tickLabel(dimension, slot))));
}

function bandTicks(axis: AxisLayout, length: number, stride: number): Tick[] {
  const { dimension } = axis;
  const [from, to] = [0, length]
    .map((pixel) => axis.positionAt(pixel) - axis.bins.position)
    .sort((a, b) => a - b);
  const start = Math.ceil(Math.max(from, 0) / stride) * stride;
  return range(start, Math.min(to + 1, dimension.bins), stride).map((bin) => ({
    pixel: axis.edgeAt(bin + 0.5),
    text: tickLabel(dimension, axis.slotAt(axis.bins.position + bin)),
  }));
}

function binTicks(axis: AxisLayout, length: number, measure: Measure): Tick[] {
  const { dimension, band } = axis;
  const { bins, spec } = dimension;
  if (bins === 0) return [];
  const sampled = range(0, bins, Math.ceil(bins / MEASURED));
  const room = Math.max(...sampled.map((i) => measure(tickLabel(dimension, dimension.first + i))));
  if (!dimension.continuous || (spec.type === "time" && room <= band)) {
    const needed = Math.ceil(room / band - 1e-6);
    return bandTicks(axis, length, STRIDES.find((stride) => stride >= needed) ?? needed);
  }
  // Calendar intervals are far apart, so time starts from more ticks and backs off.
  const spacing = spec.type !== "time" && measure("0000") > measure("0") ? 55 : 38;
  const make = (count: number, thinned: boolean) => lineTicks(axis, count, thinned);
  return spacedTicks(make, length / spacing, measure) ?? bandTicks(axis, length, bins);
}

/** Ticks that never overlap, between pixel 0 and `length`. */
export function ticksOf(axis: AxisLayout, length: number, measure: Measure): Tick[] {
  const extras = axis.segments
    .filter((segment) => segment !== axis.bins)
    .map((segment) => ({
      pixel: (segment.start + segment.end) / 2,
      text: tickLabel(axis.dimension, segment.slot),
    }));
  const tight: Measure = (text) => Math.max(measure(text) - 6, Math.min(measure(text), 12));
  const bins = binTicks(axis, length, measure).filter(
    (tick) => !extras.some((extra) => overlap(extra, tick, tight)),
  );
  const apart = extras.filter((tick, i) => i === 0 || !overlap(extras[i - 1], tick, tight));
  return [...bins.filter(({ pixel }) => axis.shows(pixel)), ...apart].filter(
    ({ pixel }) => pixel >= -0.5 && pixel <= length + 0.5,
  );
}
