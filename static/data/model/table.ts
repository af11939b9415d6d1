import { type Aggregate, planesOf } from "./aggregate";
import type { Question } from "./question";
import type { Ranges } from "./ranges";
import type { Plane, Tile } from "./tile";
import { countAt, encodeExtremes, encodeSums, type Words } from "./word-encoding";

/** A table holds the unscaled totals of `rows` out of `total` rows. */
export interface Sample {
  rows: number;
  total: number;
}

/** A tile, laid out for the roll-up shader. */
export interface Table {
  /** Two free dimensions and then two axes; 1 where there are fewer. */
  shape: [number, number, number, number];
  count: Words;
  /** Rows where the measure is present. */
  present?: Words;
  value?: Words;
  /** Squared distances from `centre`, in units of `spread` squared. They add up, unlike `m2`. */
  squares?: { words: Words; centre: number; spread: number };
  /** The least and greatest finite aggregate among the cells that have one. */
  extent?: [number, number];
  /** Absent when the table is exact. */
  sample?: Sample;
}

function extentOf({ kind }: Aggregate, present: Plane, values: Plane): Table["extent"] {
  let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let cell = 0; cell < present.length; cell++) {
    if (present[cell] === 0) continue;
    const value = kind === "mean" ? values[cell] / present[cell] : values[cell];
    if (!Number.isFinite(value)) continue;
    least = Math.min(least, value);
    greatest = Math.max(greatest, value);
  }
  return least <= greatest ? [least, greatest] : undefined;
}

function squaresOf(present: Plane, sums: Plane, m2: Plane, free: number[]): Table["squares"] {
  const add = (plane: Plane) => (plane as Float64Array).reduce((a, b) => a + b, 0);
  const rows = add(present) || 1;
  // About the overall mean, or float32 would cancel the spread of values that lie far from zero.
  const centre = add(sums) / rows;
  const squares = Float64Array.from(m2, (own, cell) =>
    present[cell] ? own + present[cell] * (sums[cell] / present[cell] - centre) ** 2 : 0,
  );
  const spread = Math.sqrt(add(squares) / rows) || 1;
  const relative = squares.map((square) => square / spread ** 2);
  return { words: encodeSums(relative, free), centre, spread };
}

/** `tile` lies over the question's free dimensions and then its axes. */
export function tabulate(tile: Tile, question: Question, sample?: Sample): Table {
  const { aggregate } = question;
  const [count, present, value, m2] = planesOf(aggregate, true).map((name) => tile.planes[name]);
  const free = tile.shape.slice(0, question.free.length);
  const axes = tile.shape.slice(free.length);
  const table: Table = {
    shape: [free[0] ?? 1, free[1] ?? 1, axes[0] ?? 1, axes[1] ?? 1],
    count: encodeSums(count, free, true),
    sample,
  };
  if (free.length === 0) table.extent = extentOf(aggregate, present ?? count, value ?? count);
  if (aggregate.kind === "count") return table;
  table.present = encodeSums(present, free, true);
  const { kind } = aggregate;
  table.value =
    kind === "min" || kind === "max" ? encodeExtremes(value, kind) : encodeSums(value, free);
  if (sample && m2) table.squares = squaresOf(present, value, m2, free);
  return table;
}

export function wordsOf({ count, present, value, squares }: Table): Words[] {
  return [count, present, value, squares?.words].filter((words) => words !== undefined);
}

export const bytesOf = (table: Table) =>
  wordsOf(table).reduce((bytes, { data }) => bytes + data.byteLength, 0);

/** The rows in some ranges of the free dimensions of a table without axes. */
export function countRows({ shape, count }: Table, first?: Ranges, second?: Ranges): number {
  const before = (a: number, b: number) =>
    a && b ? countAt(count, (a - 1) * shape[1] + b - 1) : 0;
  let rows = 0;
  for (const [a0, a1] of first ?? [[0, shape[0]]]) {
    for (const [b0, b1] of second ?? [[0, shape[1]]]) {
      rows += before(a1, b1) - before(a0, b1) - (before(a1, b0) - before(a0, b0));
    }
  }
  return rows;
}

/** Whether any row lies in a slot of an axis, in a table without free dimensions. */
export function occupied({ shape, count }: Table, axis: number, slot: number): boolean {
  const [, , across, down] = shape;
  const others = axis === 0 ? down : across;
  for (let other = 0; other < others; other++) {
    if (countAt(count, axis === 0 ? slot * down + other : other * down + slot)) return true;
  }
  return false;
}
