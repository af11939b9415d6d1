import { planesOf } from "../model/aggregate";
import { emptyPlanes, type Planes, updaters } from "../model/parts";
import type { ShippedColumn } from "../model/pointer";
import { type Table, tabulate } from "../model/table";
import { cellsIn } from "../model/tile";
import type { ScanPlan, ScanTarget } from "./scan-plan";
import { readColumn, readLevel, type Values } from "./shipped";

const BLOCK = 4096;
const SLICE_MS = 250;

/** Where each of a block's rows goes. */
const cells = new Uint32Array(BLOCK);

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

async function openRowFilter(base: string, { where, rows }: ScanTarget): Promise<RowFilter> {
  const tests = where.map(async ({ level, ranges }) => {
    const passes = new Uint8Array(ranges.at(-1)?.[1] ?? 0);
    for (const [from, to] of ranges) passes.fill(1, from, to);
    return { slots: await readLevel(base, level, rows), passes };
  });
  return new RowFilter(await Promise.all(tests));
}

/** Adds some rows to a target's planes. Each goes to its entry of `cells`. */
type Add = (rows: Uint32Array) => void;

/** Rows are folded, and a cuboid's cells are merged. */
async function openAdd(base: string, target: ScanTarget, into: Planes): Promise<Add> {
  const read = (column: ShippedColumn) => readColumn(base, column, target.rows);
  const parts = updaters(into);
  if (target.planes) {
    const columns = target.planes.map(async ([part, column]) => [part, await read(column)]);
    const from: Planes = Object.fromEntries(await Promise.all(columns));
    return (rows) => {
      for (const part of parts) part.merge(into, from, rows, cells);
    };
  }
  const values = target.measure ? await read(target.measure) : [];
  return (rows) => {
    for (const part of parts) part.fold(into, values, rows, cells);
  };
}

/** A target with its columns, and the planes of the rows that were scanned so far. */
interface Counter {
  target: ScanTarget;
  rowFilter: RowFilter;
  slots: Values[];
  add: Add;
  planes: Planes;
}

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

/** A pass over a static site's shipped rows or cells, in slices that each end in a snapshot. */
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
    const { base, targets } = plan;
    const rowFilters = new Map<string, Promise<RowFilter>>();
    const counters = targets.map(async (target) => {
      const key = JSON.stringify([target.rows, target.where]);
      const opening = rowFilters.get(key) ?? openRowFilter(base, target);
      rowFilters.set(key, opening);
      const size = cellsIn(target.axes.map((axis) => axis.slots));
      const planes = emptyPlanes(planesOf(target.question.aggregate, !target.planes).keys(), size);
      const [rowFilter, add, slots] = await Promise.all([
        opening,
        openAdd(base, target, planes),
        Promise.all(target.axes.map(({ level }) => readLevel(base, level, target.rows))),
      ]);
      return { target, rowFilter, slots, add, planes };
    });
    const longest = Math.max(...targets.map(({ rows }) => rows));
    return new ShippedScan(longest, await Promise.all(counters));
  }

  /**
   * Scans for a while, and gives a table for each target that is `wanted`. Some of a cuboid's cells
   * are no fair sample of its rows, so its tables come only at the end.
   */
  advance(wanted: readonly boolean[], milliseconds = SLICE_MS): (Table | undefined)[] {
    const { total, blocks, counters } = this;
    const until = performance.now() + milliseconds;
    while (this.visited < blocks) {
      const start = ((this.visited++ * this.stride) % blocks) * BLOCK;
      const stop = Math.min(start + BLOCK, total);
      for (const counter of counters) {
        if (start >= counter.target.rows) continue;
        const rows = counter.rowFilter.sift(start, Math.min(stop, counter.target.rows));
        place(counter, rows);
        counter.add(rows);
      }
      this.seen += stop - start;
      if (performance.now() >= until) break;
    }
    const sample = this.seen < total ? { rows: this.seen, total } : undefined;
    return counters.map(({ target, planes }, index) => {
      if (!wanted[index] || (sample && target.planes)) return undefined;
      const shape = target.axes.map(({ slots }) => slots);
      return tabulate({ shape, planes }, target.question, sample);
    });
  }
}
