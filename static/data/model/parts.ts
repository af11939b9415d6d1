/**
 * The parts that aggregates are derived from. A tile has a plane for each, and cells can be merged
 * without their rows. Each part has loops of its own, so that no row costs a call or a branch.
 */
import { encodeExtremes, encodeFloats, encodeSums, type Words } from "./word-encoding";

export type PartName = "count" | "n" | "sum" | "min" | "max" | "m2";

export type Plane = Uint8Array | Uint16Array | Uint32Array | Float64Array;

/** The planes of one measure. Only those that the aggregate needs are there. */
export type Planes = Record<PartName, Plane>;

/** Planes as the inputs of the roll-up shader. Each part has its own, so an aggregate may take any. */
export interface Inputs {
  count: Words;
  n?: Words;
  sum?: Words;
  min?: Words;
  max?: Words;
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
}

function added(name: PartName, fold: Part["fold"]): Part {
  return {
    empty: 0,
    fold,
    merge({ [name]: into }, { [name]: from }, sources, cells) {
      for (let i = 0; i < sources.length; i++) into[cells[i]] += from[sources[i]];
    },
    encode: (planes, free) => ({ [name]: encodeSums(planes[name], free, name !== "sum") }),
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
    encode: (planes) => ({ [name]: encodeExtremes(planes[name], sign) }),
  };
}

/** The m2 of two groups together, by Chan's formula. `within` is the sum of their own. */
export function joinM2(n: number, mean: number, otherN: number, otherMean: number, within: number) {
  if (n === 0) return within;
  const gap = otherMean - mean;
  // Sums round, so groups of the very same value may differ in their means, by up to one
  // rounding for each row of a tablet.
  if (within === 0 && Math.abs(gap) < Math.min(n + otherN - 2, 2 ** 20) * Math.abs(mean) * 2 ** -53)
    return 0;
  return within + (gap * gap * n * otherN) / (n + otherN);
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
  count: added("count", ({ count }, _, rows, cells) => {
    for (let i = 0; i < rows.length; i++) count[cells[i]]++;
  }),
  n: added("n", ({ n }, values, rows, cells) => {
    for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) n[cells[i]]++;
  }),
  sum: added("sum", ({ sum }, values, rows, cells) => {
    for (let i = 0; i < rows.length; i++) sum[cells[i]] += values[rows[i]] || 0;
  }),
  min: extreme("min", -1),
  max: extreme("max", 1),
  /** The sum of squared distances from the cell's own mean. */
  m2: {
    empty: 0,
    fold({ n, sum, m2 }, values, rows, cells) {
      for (let i = 0; i < rows.length; i++) {
        const value = values[rows[i]];
        if (Number.isNaN(value)) continue;
        const cell = cells[i];
        m2[cell] = joinM2(n[cell], sum[cell] / n[cell], 1, value, m2[cell]);
        n[cell]++;
        sum[cell] += value;
      }
    },
    merge({ n, sum, m2 }, from, sources, cells) {
      for (let i = 0; i < sources.length; i++) {
        const [cell, size, total] = [cells[i], from.n[sources[i]], from.sum[sources[i]]];
        if (size === 0) continue;
        const within = m2[cell] + from.m2[sources[i]];
        m2[cell] = joinM2(n[cell], sum[cell] / n[cell], size, total / size, within);
        n[cell] += size;
        sum[cell] += total;
      }
    },
    updates: ["n", "sum"],
    encode: encodeSpread,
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
