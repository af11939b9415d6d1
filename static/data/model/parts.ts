/**
 * The parts that aggregates are derived from. A tile has a plane for each, and cells can be merged
 * without their rows. Each part has loops of its own, so that no row costs a call or a branch.
 */
import { encodeExtremes, encodeFloats, encodeSums, type Words } from "./word-encoding";

export type PartName = "count" | "n" | "sum" | "min" | "max" | "m2";

export type Plane = Uint8Array | Uint16Array | Uint32Array | Float64Array;

/** The planes of one measure. Only those that the aggregate needs are there. */
export type Planes = Record<PartName, Plane>;

/** Planes as the inputs of the roll-up shader. */
export interface Inputs {
  count: Words;
  /** Rows where the measure is present. */
  present?: Words;
  value?: Words;
  /** Each cell's mean and m2. */
  moments?: Words;
  /** Squared distances from `centre`. They add up, unlike m2. */
  squares?: Words;
  centre?: number;
}

/** Each of `sources`, a row or a cell of another tile, goes to the same place's entry of `cells`. */
type Loop<From> = (into: Planes, from: From, sources: Uint32Array, cells: Uint32Array) => void;

interface Part {
  /** What a cell without rows holds. */
  empty: number;
  /** Adds rows, given the measure's column, where NaN is a missing value. */
  fold: Loop<ArrayLike<number>>;
  /** Adds the cells of another tile. */
  merge: Loop<Planes>;
  /** The parts that `fold` and `merge` bring up to date too, since they need them on the way. */
  updates?: PartName[];
  /** `free` is the shape of the leading axes, which a roll-up sums over. */
  encode(planes: Planes, free: readonly number[]): Partial<Inputs>;
  /** The input that its total is read back from. */
  input: "count" | "present" | "value" | "moments";
}

function added(name: PartName, input: Part["input"], fold: Part["fold"]): Part {
  return {
    empty: 0,
    fold,
    merge({ [name]: into }, { [name]: from }, sources, cells) {
      for (let i = 0; i < sources.length; i++) into[cells[i]] += from[sources[i]];
    },
    encode: (planes, free) => ({ [input]: encodeSums(planes[name], free, input !== "value") }),
    input,
  };
}

function extreme(name: PartName, sign: 1 | -1): Part {
  const fold: Part["fold"] = ({ [name]: into }, values, sources, cells) => {
    for (let i = 0; i < sources.length; i++) {
      const value = values[sources[i]];
      if (sign * value > sign * into[cells[i]]) into[cells[i]] = value;
    }
  };
  return {
    empty: -sign * Infinity,
    fold,
    merge: (into, from, sources, cells) => fold(into, from[name], sources, cells),
    encode: (planes) => ({ value: encodeExtremes(planes[name], sign) }),
    input: "value",
  };
}

/**
 * The m2 of two groups together, by Chan's formula. `gap` is the distance between their means, and
 * `within` the sum of their own m2.
 */
export function joinM2(n: number, other: number, mean: number, gap: number, within: number) {
  if (n === 0) return within;
  // Sums round, so two groups of the very same value may differ in their means.
  if (within === 0 && Math.abs(gap) < Math.min(n + other - 2, 2 ** 20) * Math.abs(mean) * 2 ** -53)
    return 0;
  return within + (gap * gap * n * other) / (n + other);
}

function addGroup({ n, sum, m2 }: Planes, cell: number, size: number, total: number, own: number) {
  const mean = sum[cell] / n[cell];
  m2[cell] = joinM2(n[cell], size, mean, total / size - mean, m2[cell] + own);
  n[cell] += size;
  sum[cell] += total;
}

function encodeSpread({ n, sum, m2 }: Planes, free: readonly number[]): Partial<Inputs> {
  const [means, squares] = [new Float64Array(n.length), new Float64Array(n.length)];
  let [rows, total, largest] = [0, 0, 0];
  for (let cell = 0; cell < n.length; cell++) {
    if (n[cell] === 0) continue;
    means[cell] = sum[cell] / n[cell];
    if (!Number.isFinite(sum[cell] + m2[cell])) continue;
    rows += n[cell];
    total += sum[cell];
    largest = Math.max(largest, Math.abs(means[cell]), Math.sqrt(m2[cell] / n[cell]));
  }
  // About the overall mean, or float32 would cancel the spread of values that lie far from zero.
  const centre = total / rows || 0;
  for (let cell = 0; cell < n.length; cell++) {
    if (n[cell] !== 0) squares[cell] = m2[cell] + n[cell] * (means[cell] - centre) ** 2;
  }
  // In units of this power of two, the squares of 2^53 rows just fit a float32.
  const exponent = Math.ceil(Math.log2(largest || 1)) - 32;
  const moments = { ...encodeFloats(means, m2), exponent };
  return { moments, squares: encodeSums(squares, free), centre };
}

export const PARTS: Record<PartName, Part> = {
  count: added("count", "count", ({ count }, _, rows, cells) => {
    for (let i = 0; i < rows.length; i++) count[cells[i]]++;
  }),
  n: added("n", "present", ({ n }, values, rows, cells) => {
    for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) n[cells[i]]++;
  }),
  sum: added("sum", "value", ({ sum }, values, rows, cells) => {
    for (let i = 0; i < rows.length; i++) sum[cells[i]] += values[rows[i]] || 0;
  }),
  min: extreme("min", -1),
  max: extreme("max", 1),
  /** The sum of squared distances from the cell's own mean. */
  m2: {
    empty: 0,
    fold(into, values, rows, cells) {
      for (let i = 0; i < rows.length; i++) {
        if (!Number.isNaN(values[rows[i]])) addGroup(into, cells[i], 1, values[rows[i]], 0);
      }
    },
    merge(into, { n, sum, m2 }, sources, cells) {
      for (let i = 0; i < sources.length; i++) {
        const source = sources[i];
        if (n[source] !== 0) addGroup(into, cells[i], n[source], sum[source], m2[source]);
      }
    },
    updates: ["n", "sum"],
    encode: encodeSpread,
    input: "moments",
  },
};

export function emptyPlanes(names: Iterable<PartName>, cells: number): Planes {
  const planes = [...names].map((name) => [name, new Float64Array(cells).fill(PARTS[name].empty)]);
  return Object.fromEntries(planes);
}

/** The parts whose `fold` or `merge`, run in turn, bring each of these planes up to date once. */
export function updaters(planes: Planes): Part[] {
  const names = Object.keys(planes) as PartName[];
  const covered = names.flatMap((name) => PARTS[name].updates ?? []);
  return names.filter((name) => !covered.includes(name)).map((name) => PARTS[name]);
}
