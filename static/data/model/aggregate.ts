/**
 * The aggregates that a view can show, and all that differs between them. A new one is an entry
 * here, and a function in `gpu/shaders/aggregates.glsl` unless one of those fits.
 */
import type { PartName } from "./parts";

/** A table holds the unscaled totals of `rows` out of `total` rows. */
export interface Sample {
  rows: number;
  total: number;
}

export type Interval = [low: number, high: number];

/** The traits of an aggregate whose entry does not say otherwise. */
const USUAL = {
  /** What stands before its value, and in its chart's badge, while that comes from a sample. */
  rough: { sign: "≈", badge: "Estimate" },
  /** What its interval needs besides its `parts`. */
  sampledParts: [] as PartName[],
  /** It is null with fewer values than this. */
  fewestValues: 1,
  /** It takes no measure and is a number of rows: whole, and never more than that of all rows. */
  counting: false,
  /** The values of two groups add up to that of both, and a group without rows has zero. */
  additive: false,
  /** A sample's value is multiplied by all rows over those sampled. */
  scalesWithSample: false,
  /** The server can refine its chart step by step. */
  refinable: false,
  /** It is never negative, whatever the measure's values. */
  nonNegative: false,
  /** The matrix's infobox lists it whichever aggregate is drawn. */
  alwaysListed: true,
};

interface Traits extends Readonly<typeof USUAL> {
  /** Its name in a menu. */
  label: string;
  /** What goes before a measure's title, as in "Total profit". */
  adjective: string;
  /** What it is derived from. The first counts the values. */
  parts: readonly PartName[];
  /** The function of `aggregates.glsl` that draws it. */
  shader: string;
}

/** `totals` has a cell's `parts`, and then its `sampledParts`. tests/cases pins the formulas. */
interface Definition extends Traits {
  value(totals: readonly number[]): number;
  /** The 95% interval around the value, which is already scaled. */
  interval?(value: number, totals: readonly number[], sample: Sample): Interval;
}

/** The normal quantile of a 95% interval. */
export const Z = 1.959964;

const unseen = ({ rows, total }: Sample) => 1 - rows / total;

/** A normal interval. Without a standard error, as from a single value, it has no ends. */
function around(value: number, error: number, sample: Sample): Interval {
  const margin = Z * Math.sqrt(unseen(sample)) * error;
  return Number.isNaN(margin) ? [-Infinity, Infinity] : [value - margin, value + margin];
}

const DEFINITIONS = {
  count: {
    ...USUAL,
    label: "Count",
    adjective: "",
    parts: ["count"],
    shader: "countOf",
    counting: true,
    additive: true,
    scalesWithSample: true,
    refinable: true,
    nonNegative: true,
    value: ([count]) => count,
    // Wilson's stays honest for rare cells, where the normal interval shrinks to nothing.
    interval(_, [seen], sample) {
      const z2 = Z ** 2 * unseen(sample);
      const margin = Math.sqrt(z2 * (seen * (1 - seen / sample.rows) + z2 / 4));
      const end = (side: number) => ((seen + z2 / 2 + side) / (sample.rows + z2)) * sample.total;
      return [Math.max(end(-margin), seen), end(margin)];
    },
  },
  sum: {
    ...USUAL,
    label: "Sum",
    adjective: "Total",
    parts: ["n", "sum"],
    sampledParts: ["m2"],
    shader: "sumOrMeanOf",
    additive: true,
    scalesWithSample: true,
    refinable: true,
    value: ([, sum]) => sum,
    interval(value, [n, sum, m2], sample) {
      const variance = (m2 + sum ** 2 * (1 / n - 1 / sample.rows)) / (sample.rows - 1);
      return around(value, sample.total * Math.sqrt(variance / sample.rows), sample);
    },
  },
  mean: {
    ...USUAL,
    label: "Mean",
    adjective: "Mean",
    parts: ["n", "sum"],
    sampledParts: ["m2"],
    shader: "sumOrMeanOf",
    refinable: true,
    value: ([n, sum]) => sum / n,
    interval: (value, [n, , m2], sample) => around(value, Math.sqrt(m2 / (n * (n - 1))), sample),
  },
  min: {
    ...USUAL,
    label: "Min",
    adjective: "Lowest",
    rough: { sign: "≤", badge: "At most this" },
    parts: ["n", "min"],
    shader: "minOf",
    value: ([, min]) => min,
  },
  max: {
    ...USUAL,
    label: "Max",
    adjective: "Highest",
    rough: { sign: "≥", badge: "At least this" },
    parts: ["n", "max"],
    shader: "maxOf",
    value: ([, max]) => max,
  },
  std: {
    ...USUAL,
    label: "Std. dev.",
    adjective: "Standard deviation of",
    parts: ["n", "sum", "m2"],
    shader: "deviationOf",
    fewestValues: 2,
    nonNegative: true,
    alwaysListed: false,
    value: ([n, , m2]) => Math.sqrt(m2 / (n - 1)),
    // Holds for values that are roughly normal.
    interval(value, [n], sample) {
      const [low, high] = around(value, value / Math.sqrt(2 * (n - 1)), sample);
      return [Math.max(low, 0), high];
    },
  },
} satisfies Record<string, Definition>;

export type AggregateKind = keyof typeof DEFINITIONS;

export const AGGREGATES: Record<AggregateKind, Definition> = DEFINITIONS;
export const KINDS = Object.keys(AGGREGATES) as AggregateKind[];

/** A kind of aggregate, of one measure. It holds no function, so that a worker can be sent it. */
export interface Aggregate extends Traits {
  /** As records name it, such as `mean(late)`. */
  name: string;
  kind: AggregateKind;
  /** Empty for a count. */
  measure: string;
  hasInterval: boolean;
}

function create(kind: AggregateKind, measure = ""): Aggregate {
  const { value: _, interval, ...traits } = AGGREGATES[kind];
  const name = measure ? `${kind}(${measure})` : kind;
  return { ...traits, name, kind, measure, hasInterval: interval !== undefined };
}

export const COUNT = create("count");

/** Without a measure, there is only the count. */
export const aggregateOf = (kind: AggregateKind, measure?: string | null): Aggregate =>
  measure && !AGGREGATES[kind].counting ? create(kind, measure) : COUNT;

/** The aggregate that a text names, if it names one. */
export function findAggregate(name: string): Aggregate | undefined {
  const [, called = name, measure] = /^(\w+)\((.+)\)$/s.exec(name) ?? [];
  const kind = KINDS.find((own) => own === called);
  const found = kind && aggregateOf(kind, measure);
  return found?.name === name ? found : undefined;
}

export function parseAggregate(name = COUNT.name): Aggregate {
  const found = findAggregate(name);
  if (!found) throw new Error(`Unknown aggregate "${name}". Use one of ${KINDS.join(", ")}.`);
  return found;
}

/** The parts whose totals `estimate` takes, in that order. */
export const partsOf = ({ parts, sampledParts }: Aggregate, sampled = false) =>
  sampled ? [...parts, ...sampledParts] : parts;

/** The parts that a tile needs, each with the name of its plane. Every tile counts its rows. */
export function planesOf(aggregate: Aggregate, sampled = false): Map<PartName, string> {
  const named = partsOf(aggregate, sampled).filter((part) => part !== "count");
  const planes = named.map((part) => [part, `${part}(${aggregate.measure})`] as const);
  return new Map([["count", "count"], ...planes]);
}

/** What a sample's value is multiplied by to stand for all rows. */
export const scaleOf = ({ scalesWithSample }: Aggregate, sample?: Sample) =>
  sample && scalesWithSample ? sample.total / sample.rows : 1;

export interface Estimate {
  /** Null where too few rows have the measure, as in SQL. */
  value: number | null;
  interval?: Interval;
}

export function estimate(aggregate: Aggregate, totals: number[], sample?: Sample): Estimate {
  if (!aggregate.counting && totals[0] < aggregate.fewestValues) return { value: null };
  const definition = AGGREGATES[aggregate.kind];
  const value = definition.value(totals) * scaleOf(aggregate, sample);
  const interval = sample && Number.isFinite(value) && definition.interval?.(value, totals, sample);
  return interval ? { value, interval } : { value };
}
