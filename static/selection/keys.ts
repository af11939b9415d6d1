/** Brushes as `window.tilecube` spells them. */

import { max } from "d3-array";
import type { Dimension, Key } from "../data/model/dimensions/dimension";
import { carry, type LevelSlots, snapped } from "../data/model/dimensions/levels";
import { parseIso } from "../data/model/dimensions/periods";
import type { Axes } from "../data/model/question";
import { clip, type Range, type Ranges, slotsOf, union } from "../data/model/ranges";
import type { Brushes } from "./selection";

export type Keys = (Key | [Key, Key])[];
export type Selected = Record<string, Keys>;

const shown = (value: unknown) => JSON.stringify(value) ?? String(value);

function fail(dimension: Dimension, problem: string): never {
  throw new Error(`${dimension.name}: ${problem}`);
}

/** A number, or a time in milliseconds. */
export function parseValue(dimension: Dimension, key: unknown): number {
  const time = dimension.spec.type === "time";
  const value = time ? typeof key === "string" && parseIso(key) : key;
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  const kind = time ? "an ISO date" : "a number";
  fail(dimension, `${shown(key)} is not ${kind} such as ${shown(dimension.edgeKey(0))}.`);
}

function failOutside(dimension: Dimension, key: unknown): never {
  const [first, last] = [0, dimension.bins].map((edge) => shown(dimension.edgeKey(edge)));
  fail(dimension, `${shown(key)} is outside the bins, whose edges run from ${first} to ${last}.`);
}

export function slotOf(dimension: Dimension, key: unknown): number {
  const { spec, first, bins } = dimension;
  const named = dimension.namedSlot(key);
  if (named !== undefined) return named;
  if (spec.type === "category") {
    const examples = spec.values.slice(0, 5).map(shown).join(", ");
    fail(dimension, `no value ${shown(key)}. Its values begin with ${examples}.`);
  }
  const edge = dimension.locate(parseValue(dimension, key));
  if (!(edge >= 0 && edge <= bins)) failOutside(dimension, key);
  if (!Number.isInteger(edge)) {
    const nearest = [Math.floor(edge), Math.ceil(edge)].map((i) => shown(dimension.edgeKey(i)));
    fail(dimension, `${shown(key)} is not an edge. The nearest are ${nearest.join(" and ")}.`);
  }
  if (edge === bins) fail(dimension, `no bin starts at ${shown(key)}, the last edge.`);
  return first + edge;
}

/** As `slotOf`, but where the bins depend on the zoom, any value names the one that it is in. */
export function slotHolding(dimension: Dimension, key: unknown): number {
  if (dimension.deepest === 0 || dimension.namedSlot(key) !== undefined)
    return slotOf(dimension, key);
  const bin = Math.floor(dimension.locate(parseValue(dimension, key)));
  return dimension.first + Math.max(Math.min(bin, dimension.bins), -1);
}

/** The zoom levels that a selection may use. */
export interface Depths {
  /** Where a brush would snap. */
  brushed: number;
  deepest: number;
}

const levelsOf = (dimension: Dimension, deepest: number) =>
  Array.from({ length: deepest + 1 }, (_, depth) => dimension.at(depth));

/** A key alone names the bin that starts there, at the coarsest level that has one. */
function binOf(dimension: Dimension, key: unknown, { deepest }: Depths): LevelSlots {
  const zooms = deepest > 0 && dimension.namedSlot(key) === undefined;
  const starts = (level: Dimension) => Number.isInteger(level.locate(parseValue(dimension, key)));
  const level = (zooms && levelsOf(dimension, deepest).find(starts)) || dimension;
  const slot = slotOf(level, key);
  return { level, ranges: [[slot, slot + 1]] };
}

/** Edges of any level stay as they are. Other ends snap to the nearest edges, as a brush's do. */
function rangeOf(dimension: Dimension, item: unknown[], { brushed, deepest }: Depths): LevelSlots {
  if (!dimension.ordered) fail(dimension, "a category takes a list of values, not ranges.");
  if (item.length !== 2) fail(dimension, `the range ${shown(item)} needs exactly two edges.`);
  const [from, to] = item.map((key) => parseValue(dimension, key));
  if (from >= to) fail(dimension, `the range ${shown(item)} must end after it starts.`);
  if (to <= dimension.edge(0) || from >= dimension.edge(dimension.bins))
    failOutside(dimension, item);
  const options = levelsOf(dimension, deepest).map((level) => {
    const inside = (value: number) =>
      Math.max(Math.min(value, level.edge(level.bins)), level.edge(0));
    const place = (value: number) => Math.max(Math.min(level.locate(inside(value)), level.bins), 0);
    return { level, range: [level.first + place(from), level.first + place(to)] as Range };
  });
  const { level, range } =
    options.find(({ range: [a, b] }) => a < b && Number.isInteger(a) && Number.isInteger(b)) ??
    options.slice(brushed).find(({ range: [a, b] }) => b - a >= 1) ??
    options[deepest];
  // Latitudes past the map's edge are in its outermost bins.
  const start = Math.min(range[0], level.first + level.bins - 0.25);
  return { level, ranges: snapped([[start, range[1]]]) };
}

export function parseBrush(dimension: Dimension, keys: unknown, depths: Depths): LevelSlots {
  if (!Array.isArray(keys) || keys.length === 0) {
    const example = shown(formatKeys(dimension, [[dimension.first, dimension.first + 1]]));
    fail(dimension, `expected a list such as ${example}, not ${shown(keys)}.`);
  }
  const isEdge = (key: unknown) => !Array.isArray(key) && dimension.namedSlot(key) === undefined;
  const oneRange = dimension.ordered && keys.length === 2 && keys.every(isEdge);
  const parts = (oneRange ? [keys] : keys).map((item) =>
    Array.isArray(item) ? rangeOf(dimension, item, depths) : binOf(dimension, item, depths),
  );
  return together(dimension, parts);
}

/** The parts of a brush as one, at the deepest of their levels. */
export function together(dimension: Dimension, parts: readonly LevelSlots[]): LevelSlots {
  const level = dimension.at(max(parts, (part) => part.level.level) ?? 0);
  const ranges = parts.flatMap((part) => carry(part.ranges, part.level, level).ranges);
  return { level, ranges: union(ranges) };
}

/** The ranges of bins, counted from bin 0, and the other slots. */
export function split(dimension: Dimension, ranges: Ranges): { bins: Ranges; extras: number[] } {
  const { first, bins } = dimension;
  return {
    bins: clip(ranges, [first, first + bins]).map(([from, to]) => [from - first, to - first]),
    extras: [
      ...slotsOf(clip(ranges, [1, first])),
      ...slotsOf(clip(ranges, [first + bins, dimension.slots])),
      ...slotsOf(clip(ranges, [0, 1])),
    ],
  };
}

export function formatKeys(dimension: Dimension, ranges: Ranges): Keys {
  const { bins, extras } = split(dimension, ranges);
  const others = extras.map((slot) => dimension.key(slot));
  if (!dimension.ordered) return [...slotsOf(bins).map((bin) => dimension.edgeKey(bin)), ...others];
  const pairs = bins.map((ends) => ends.map((edge) => dimension.edgeKey(edge)) as [Key, Key]);
  return pairs.length === 1 && others.length === 0 ? pairs[0] : [...pairs, ...others];
}

export function formatSelection(brushes: Brushes, axes: Axes): Selected {
  const entries = [...brushes].map(([name, { ranges, level = axes.dimension(name) }]) => [
    name,
    formatKeys(level, ranges),
  ]);
  return Object.fromEntries(entries);
}
