import { sum } from "d3-array";
import { AGGREGATES, type Aggregate, planesOf, type Sample } from "./aggregate";
import { type Inputs, joinM2, PARTS, type PartName, type Planes } from "./parts";
import type { Question } from "./question";
import type { Range, Ranges } from "./ranges";
import type { Tile } from "./tile";
import { countAt, difference, Encoding, merged, type Words } from "./word-encoding";

/** A tile, laid out for the roll-up shader. */
export interface Table extends Inputs {
  /** Two free dimensions and then two axes; 1 where there are fewer. */
  shape: [number, number, number, number];
  /** The least and greatest finite aggregate among the cells that have one. */
  extent?: [number, number];
  /** Absent when the table is exact. */
  sample?: Sample;
}

function extentOf({ kind, parts, fewestValues }: Aggregate, planes: Planes): Table["extent"] {
  const { value } = AGGREGATES[kind];
  const own = parts.map((part) => planes[part]);
  const totals = parts.map(() => Number.NaN);
  let [least, greatest] = [Infinity, -Infinity];
  for (let cell = 0; cell < own[0].length; cell++) {
    if (own[0][cell] < fewestValues) continue;
    for (let part = 0; part < own.length; part++) totals[part] = own[part][cell];
    const found = value(totals);
    if (!Number.isFinite(found)) continue;
    least = Math.min(least, found);
    greatest = Math.max(greatest, found);
  }
  return least <= greatest ? [least, greatest] : undefined;
}

/** The tile lies over the question's free dimensions and then its axes. */
export function tabulate(
  { shape, planes }: Pick<Tile, "shape" | "planes">,
  { aggregate, free: { length } }: Pick<Question, "aggregate" | "free">,
  sample?: Sample,
): Table {
  const [free, axes] = [shape.slice(0, length), shape.slice(length)];
  const parts = [...planesOf(aggregate, sample !== undefined).keys()];
  return {
    ...Object.assign({}, ...parts.map((part) => PARTS[part].encode(planes, free))),
    shape: [free[0] ?? 1, free[1] ?? 1, axes[0] ?? 1, axes[1] ?? 1],
    extent: length === 0 ? extentOf(aggregate, planes) : undefined,
    sample,
  };
}

export function wordsOf({ count, n, sum, min, max, moments, squares }: Table): Words[] {
  return [count, n, sum, min, max, moments, squares].filter((words) => words !== undefined);
}

export const bytesOf = (table: Table) => sum(wordsOf(table), ({ data }) => data.byteLength);

const indexOf = ({ shape }: Table, a: number, b: number, cell: number) =>
  (a * shape[1] + b) * shape[2] * shape[3] + cell;

/** A count in one cell of the axes, within a range of each free dimension. */
function countIn(table: Table, words: Words, cell: number, [a0, a1]: Range, [b0, b1]: Range) {
  const before = (a: number, b: number) =>
    a && b ? countAt(words, indexOf(table, a - 1, b - 1, cell)) : 0;
  return before(a1, b1) - before(a0, b1) - (before(a1, b0) - before(a0, b0));
}

/** Pairs each range of the first free dimension with each of the second. */
const rectangles = ({ shape }: Table, first?: Ranges, second?: Ranges) =>
  (first ?? [[0, shape[0]]]).flatMap((a) => (second ?? [[0, shape[1]]]).map((b) => [a, b]));

/** The rows in some ranges of the free dimensions of a table without axes. */
export function countRows(table: Table, first?: Ranges, second?: Ranges): number {
  return sum(rectangles(table, first, second), ([a, b]) => countIn(table, table.count, 0, a, b));
}

/** The m2 of a cell of the axes in some ranges of the free dimensions, with a float64's digits. */
export function m2In(table: Table, cell: number, first?: Ranges, second?: Ranges): number {
  if (!table.moments || !table.n) return Number.NaN;
  const moments = new Float64Array(table.moments.data.buffer);
  let [n, mean, m2] = [0, 0, 0];
  for (const [[a0, a1], [b0, b1]] of rectangles(table, first, second)) {
    for (let a = a0; a < a1; a++) {
      for (let b = b0; b < b1; b++) {
        const size = countIn(table, table.n, cell, [a, a + 1], [b, b + 1]);
        if (size === 0) continue;
        const at = 2 * indexOf(table, a, b, cell);
        m2 = joinM2(n, mean, size, moments[at], m2 + moments[at + 1]);
        n += size;
        mean += (moments[at] - mean) * (size / n);
      }
    }
  }
  return m2;
}

/** The total of any part in the same way: what the roll-up shader finds, but on the CPU. */
export function totalIn(
  table: Table,
  part: PartName,
  cell: number,
  first?: Ranges,
  second?: Ranges,
): number {
  if (part === "m2") return m2In(table, cell, first, second);
  const words = table[part];
  if (!words) return Number.NaN;
  const brushed = rectangles(table, first, second);
  if (words.encoding !== Encoding.Fixed) {
    return merged(words, (visit) => {
      for (const [[a0, a1], [b0, b1]] of brushed)
        for (let a = a0; a < a1; a++)
          for (let b = b0; b < b1; b++) visit(indexOf(table, a, b, cell));
    });
  }
  const [added, taken]: number[][] = [[], []];
  const before = (a: number, b: number, side: number[]) =>
    a && b && side.push(indexOf(table, a - 1, b - 1, cell));
  for (const [[a0, a1], [b0, b1]] of brushed) {
    before(a1, b1, added);
    before(a0, b0, added);
    before(a0, b1, taken);
    before(a1, b0, taken);
  }
  return difference(words, added, taken);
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
