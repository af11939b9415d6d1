/** Brushes as `window.tilecube` spells them. */
import type { Dimension, Key } from "../data/dimension";
import { parseIso } from "../data/periods";
import { clip, type Range, type Ranges, slotsOf, union } from "../data/ranges";

export type Keys = (Key | [Key, Key])[];

const shown = (value: unknown) => JSON.stringify(value) ?? String(value);

function fail(dimension: Dimension, problem: string): never {
  throw new Error(`${dimension.name}: ${problem}`);
}

const extraSlot = (dimension: Dimension, key: unknown) =>
  [...dimension.extras].find(([, name]) => name === key)?.[0];

const categorySlots = new WeakMap<Dimension, Map<string, number>>();

function categorySlot(dimension: Dimension, values: string[], key: unknown): number {
  const slots =
    categorySlots.get(dimension) ?? new Map(values.map((text, i) => [text, dimension.first + i]));
  categorySlots.set(dimension, slots);
  const slot = typeof key === "object" ? undefined : slots.get(String(key));
  const examples = values.slice(0, 5).map(shown).join(", ");
  return (
    slot ??
    extraSlot(dimension, key) ??
    fail(dimension, `no value ${shown(key)}. Its values begin with ${examples}.`)
  );
}

function edgeIndex(dimension: Dimension, key: unknown): number {
  const time = dimension.spec.type === "time";
  let value = Number.NaN;
  if (time && typeof key === "string") value = parseIso(key);
  if (!time && typeof key === "number") value = key;
  if (Number.isNaN(value)) {
    const example = shown(dimension.edgeKey(0));
    fail(
      dimension,
      `${shown(key)} is not ${time ? "an ISO date" : "a number"} such as ${example}.`,
    );
  }
  const index = dimension.locate(value);
  if (!(index >= 0 && index <= dimension.bins)) {
    const [first, last] = [0, dimension.bins].map((edge) => shown(dimension.edgeKey(edge)));
    fail(dimension, `${shown(key)} is outside the bins, whose edges run from ${first} to ${last}.`);
  }
  if (!Number.isInteger(index)) {
    const nearest = [Math.floor(index), Math.ceil(index)].map((i) => shown(dimension.edgeKey(i)));
    fail(dimension, `${shown(key)} is not an edge. The nearest are ${nearest.join(" and ")}.`);
  }
  return index;
}

export function slotOf(dimension: Dimension, key: unknown): number {
  const { spec } = dimension;
  if (spec.type === "category") return categorySlot(dimension, spec.values, key);
  const extra = extraSlot(dimension, key);
  if (extra !== undefined) return extra;
  const bin = edgeIndex(dimension, key);
  if (bin === dimension.bins) fail(dimension, `no bin starts at ${shown(key)}, the last edge.`);
  return dimension.first + bin;
}

function rangeOf(dimension: Dimension, item: unknown): Range {
  if (!Array.isArray(item)) {
    const slot = slotOf(dimension, item);
    return [slot, slot + 1];
  }
  if (!dimension.ordered) fail(dimension, "a category takes a list of values, not ranges.");
  if (item.length !== 2) fail(dimension, `the range ${shown(item)} needs exactly two edges.`);
  const [from, to] = item.map((key) => dimension.first + edgeIndex(dimension, key));
  if (from >= to) fail(dimension, `the range ${shown(item)} must end after it starts.`);
  return [from, to];
}

export function parseKeys(dimension: Dimension, keys: unknown): Ranges {
  if (!Array.isArray(keys) || keys.length === 0) {
    const example = shown(formatKeys(dimension, [[dimension.first, dimension.first + 1]]));
    fail(dimension, `expected a list such as ${example}, not ${shown(keys)}.`);
  }
  const isEdge = (key: unknown) => !Array.isArray(key) && extraSlot(dimension, key) === undefined;
  const oneRange = dimension.ordered && keys.length === 2 && keys.every(isEdge);
  return union((oneRange ? [keys] : keys).map((item) => rangeOf(dimension, item)));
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
  const pairs = bins.map(([from, to]): [Key, Key] => [
    dimension.edgeKey(from),
    dimension.edgeKey(to),
  ]);
  return pairs.length === 1 && others.length === 0 ? pairs[0] : [...pairs, ...others];
}
