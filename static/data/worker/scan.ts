import { planesOf } from "../model/aggregate";
import { emptyPlanes, type Planes, updaters } from "../model/parts";
import { type Table, tabulate } from "../model/table";
import { cellsIn } from "../model/tile";
import type { ScanPlan, ScanTarget } from "./scan-plan";
import { readColumn, readLevel, type Values } from "./shipped";

const BLOCK = 4096;
const SLICE_MS = 250;

/** The rows of a block that pass some filters. Targets with equal filters share one. */
class RowFilter {
  private readonly kept = new Uint32Array(BLOCK);
  private last?: { start: number; rows: Uint32Array };

  constructor(private readonly tests: { slots: Values; passes: Uint8Array }[]) {}

  sift(start: number, stop: number): Uint32Array {
    if (this.last?.start === start) return this.last.rows;
    const { kept } = this;
    let count = stop - start;
    for (let i = 0; i < count; i++) kept[i] = start + i;
    for (const { slots, passes } of this.tests) {
      const before = count;
      count = 0;
      for (let i = 0; i < before; i++) {
        const slot = slots[kept[i]];
        kept[count] = kept[i];
        if (slot < passes.length) count += passes[slot];
      }
    }
    this.last = { start, rows: kept.subarray(0, count) };
    return this.last.rows;
  }
}

async function openRowFilter(plan: ScanPlan, where: ScanTarget["where"]): Promise<RowFilter> {
  const { base, rows } = plan;
  const tests = where.map(async ({ level, ranges }) => {
    const passes = new Uint8Array(ranges.at(-1)?.[1] ?? 0);
    for (const [from, to] of ranges) passes.fill(1, from, to);
    return { slots: await readLevel(base, level, rows), passes };
  });
  return new RowFilter(await Promise.all(tests));
}

/** A target with its columns, and the planes of the rows that were scanned so far. */
interface Counter {
  target: ScanTarget;
  rowFilter: RowFilter;
  slots: Values[];
  values: ArrayLike<number>;
  planes: Planes;
}

const cells = new Uint32Array(BLOCK);

function place({ target, slots }: Counter, rows: Uint32Array): void {
  cells.fill(0, 0, rows.length);
  for (const [index, { start, slots: size }] of target.axes.entries()) {
    const column = slots[index];
    for (let i = 0; i < rows.length; i++) {
      const slot = column[rows[i]];
      // A window lumps the bins to either side of it with below and above.
      cells[i] = cells[i] * size + (slot && Math.min(Math.max(slot - start, 1), size - 1));
    }
  }
}

const divisor = (a: number, b: number): number => (b ? divisor(b, a % b) : a);

/** A pass over a static site's shipped rows, in slices that each end in a snapshot. */
export class ShippedScan {
  private readonly blocks: number;
  /** Each tablet is shuffled only within itself, so a fair sample takes blocks from all over. */
  private stride: number;
  private visited = 0;
  private seen = 0;

  private constructor(
    private readonly total: number,
    private readonly counters: Counter[],
  ) {
    this.blocks = Math.ceil(total / BLOCK);
    this.stride = Math.ceil(this.blocks * 0.618);
    while (divisor(this.blocks, this.stride) > 1) this.stride++;
  }

  static async open(plan: ScanPlan): Promise<ShippedScan> {
    const { base, rows, targets } = plan;
    const rowFilters = new Map<string, Promise<RowFilter>>();
    const counters = targets.map(async (target) => {
      const key = JSON.stringify(target.where);
      const opening = rowFilters.get(key) ?? openRowFilter(plan, target.where);
      rowFilters.set(key, opening);
      const [rowFilter, values = [], slots] = await Promise.all([
        opening,
        target.measure && readColumn(base, target.measure, rows),
        Promise.all(target.axes.map(({ level }) => readLevel(base, level, rows))),
      ]);
      const size = cellsIn(target.axes.map((axis) => axis.slots));
      const planes = emptyPlanes(planesOf(target.question.aggregate, true).keys(), size);
      return { target, rowFilter, slots, values, planes };
    });
    return new ShippedScan(rows, await Promise.all(counters));
  }

  /** Scans for a while, and gives a table for each target that is `wanted`. */
  advance(wanted: readonly boolean[], milliseconds = SLICE_MS): (Table | undefined)[] {
    const { total, blocks, counters } = this;
    const parts = counters.map(({ planes }) => updaters(planes));
    const until = performance.now() + milliseconds;
    while (this.visited < blocks) {
      const start = ((this.visited++ * this.stride) % blocks) * BLOCK;
      const stop = Math.min(start + BLOCK, total);
      for (const [index, counter] of counters.entries()) {
        const rows = counter.rowFilter.sift(start, stop);
        place(counter, rows);
        for (const part of parts[index]) part.fold(counter.planes, counter.values, rows, cells);
      }
      this.seen += stop - start;
      if (performance.now() >= until) break;
    }
    const sample = this.seen < total ? { rows: this.seen, total } : undefined;
    return counters.map(({ target: { question, axes }, planes }, index) => {
      const shape = axes.map(({ slots }) => slots);
      return wanted[index] ? tabulate({ shape, planes }, question, sample) : undefined;
    });
  }
}
