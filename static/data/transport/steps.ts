/** The steps of a refinement, which arrive as changes: see "Refinement" in docs/reference/http.md. */
import { aggregateOf } from "../model/aggregate";
import type { Dimension } from "../model/dimensions/dimension";
import type { Planes } from "../model/parts";
import { type Table, tabulate } from "../model/table";

/** In bins: x start, x stop, y start and y stop. */
type Block = readonly [number, number, number, number];

export interface Change {
  step: number;
  rows: number;
  total: number;
  bound: number | null;
  blocks: Record<number, Block>;
  values: Record<number, number | null>;
  /** The bins that enter or leave each set, in row-major order. */
  empty: number[];
  unsure: number[];
}

export interface Step {
  /** Counted from 1. */
  number: number;
  blocks: Block[];
  values: (number | null)[];
  empty: Set<number>;
  unsure: Set<number>;
  bound: number | null;
  /** Whether its values are means of exact groups, rather than of estimates. */
  complete: boolean;
  /** Holds the values of this step and all before it, so that a scale only ever grows. */
  extent?: [number, number];
}

/** A block's value is a mean of its bins' values, so it has a fraction even in a chart of counts. */
export const BLOCK_MEAN = aggregateOf("mean", "block");

function flip(set: Set<number>, bins: readonly number[]): void {
  for (const bin of bins) if (!set.delete(bin)) set.add(bin);
}

export function stepAfter(changes: readonly Change[]): Step {
  const blocks: Block[] = [];
  const values: Step["values"] = [];
  const [empty, unsure] = [new Set<number>(), new Set<number>()];
  let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const change of changes) {
    Object.assign(blocks, change.blocks);
    Object.assign(values, change.values);
    flip(empty, change.empty);
    flip(unsure, change.unsure);
    for (const value of Object.values(change.values)) {
      least = Math.min(least, value ?? least);
      greatest = Math.max(greatest, value ?? greatest);
    }
  }
  const { step: number, bound, rows, total } = changes[changes.length - 1];
  const extent: Step["extent"] = least <= greatest ? [least, greatest] : undefined;
  return { number, blocks, values, empty, unsure, bound, complete: rows === total, extent };
}

/** A table of `BLOCK_MEAN` in which each bin with rows holds its block's value. */
export function tableOf(step: Step, axes: readonly Dimension[]): Table {
  const [x, y] = axes;
  const { bins = 1, slots = 1, first = 0 } = y ?? {};
  const count = new Uint8Array(x.slots * slots);
  const sums = new Float64Array(count.length);
  for (const [index, [x0, x1, y0, y1]] of step.blocks.entries()) {
    const value = step.values[index];
    if (value === null) continue;
    for (let i = x0; i < x1; i++) {
      for (let j = y0; j < y1; j++) {
        if (step.empty.has(i * bins + j)) continue;
        const cell = (x.first + i) * slots + first + j;
        count[cell] = 1;
        sums[cell] = value;
      }
    }
  }
  const planes = { count, n: count, sum: sums } as Partial<Planes> as Planes;
  const tile = { shape: axes.map((axis) => axis.slots), planes };
  return { ...tabulate(tile, { free: [], aggregate: BLOCK_MEAN }), extent: step.extent };
}
