import { type Dimension, MISSING } from "../data/dimension";
import { clip, type Range, type Ranges, union } from "../data/ranges";
import type { Pooling } from "../gpu/field";
import type { MarkRun } from "../gpu/viewport";

/** Slots that are not bins stand apart, and stay wide enough to hit. */
const GAP = 5;
const EXTRA = 14;

/** Neighbouring slots of equal width. A position counts the slots on show, in their order. */
export interface Run {
  slot: number;
  slots: number;
  position: number;
  start: number;
  end: number;
}

/** Lays a dimension's slots out between two places, in CSS pixels of the plot. */
export class Axis {
  readonly runs: Run[] = [];
  readonly positions: number;
  /** The run of the bins. Its width is 0 if there are none. */
  readonly bins: Run;
  readonly pooling: Pooling;

  /** `extras` are the slots besides the bins that hold rows; `to` is less than `from` going up. */
  constructor(
    readonly dimension: Dimension,
    extras: readonly number[],
    from: number,
    to: number,
    ratio = 1,
  ) {
    const { first, bins, continuous } = dimension;
    const direction = Math.sign(to - from) || 1;
    const leads = (slot: number) => (slot === MISSING ? direction < 0 : continuous && slot < first);
    const before = extras.filter(leads).sort((a, b) => a - b);
    const after = extras.filter((slot) => !leads(slot)).sort((a, b) => b - a);
    this.positions = bins + extras.length;

    const length = Math.abs(to - from);
    const gap = Math.min(GAP, length / 30);
    const room = length - gap * extras.length;
    const extra = Math.max(room / this.positions, Math.min(EXTRA, length / 10));
    let [position, pixel] = [0, from];
    const place = (slot: number, slots: number, size: number): Run => {
      const run = { slot, slots, position, start: pixel, end: pixel + direction * size };
      if (slots > 0) this.runs.push(run);
      position += slots;
      pixel = run.end + direction * gap;
      return run;
    };
    for (const slot of before) place(slot, 1, extra);
    this.bins = place(first, bins, Math.max(room - extra * extras.length, 0));
    for (const slot of after) place(slot, 1, extra);

    const pixels = Math.max(Math.floor(Math.abs(this.bins.end - this.bins.start) * ratio), 1);
    this.pooling = [first, bins, Math.max(Math.ceil(bins / pixels), 1)];
  }

  /** The width of a bin. */
  get band(): number {
    return Math.abs(this.bins.end - this.bins.start) / Math.max(this.bins.slots, 1);
  }

  /** The place of an edge, or of a point between two. */
  edgeAt(index: number): number {
    const { start, end, slots } = this.bins;
    return start + ((end - start) * index) / slots;
  }

  /** The position nearest to a place. */
  positionAt(pixel: number): number {
    const distance = ({ start, end }: Run) =>
      Math.max(Math.min(start, end) - pixel, pixel - Math.max(start, end));
    const run = this.runs.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const offset = Math.floor(((pixel - run.start) / (run.end - run.start)) * run.slots);
    return run.position + Math.max(Math.min(offset, run.slots - 1), 0);
  }

  slotAt(position: number): number {
    const run = this.runAt(position);
    return run.slot + position - run.position;
  }

  /** The least and greatest pixel of some positions. */
  pixelsOf([from, to]: Range): [number, number] {
    const along = (run: Run, position: number) =>
      run.start + ((run.end - run.start) * (position - run.position)) / run.slots;
    const [a, b] = [along(this.runAt(from), from), along(this.runAt(to - 1), to)];
    return a < b ? [a, b] : [b, a];
  }

  slotsAt(positions: Ranges): Ranges {
    return this.translate(positions, "position", "slot");
  }

  positionsOf(slots: Ranges): Ranges {
    return this.translate(slots, "slot", "position");
  }

  /** The slots that are drawn as one mark with this one. */
  markOf(slot: number): Range {
    const [first, bins, group] = this.pooling;
    if (this.dimension.extras.has(slot)) return [slot, slot + 1];
    const start = slot - ((slot - first) % group);
    return [start, Math.min(start + group, first + bins)];
  }

  /** The marks of the pooled field that reach between pixel 0 and `length`. */
  markRuns(length: number, runs: readonly Run[] = this.runs): MarkRun[] {
    const [first, bins, group] = this.pooling;
    const groups = Math.ceil(bins / group);
    return runs.flatMap((run) => {
      const marks = run === this.bins ? groups : 1;
      const mark = run.slot >= first + bins ? run.slot - bins + groups : run.slot;
      const width = (run.end - run.start) / marks;
      const ends = [-run.start / width, (length - run.start) / width];
      const from = Math.max(Math.floor(Math.min(...ends)), 0);
      const to = Math.min(Math.ceil(Math.max(...ends)), marks);
      const [start, end] = [run.start + from * width, run.start + to * width];
      return from < to ? [{ first: mark + from, marks: to - from, start, end }] : [];
    });
  }

  private runAt(position: number): Run {
    return this.runs.findLast((run) => run.position <= position) ?? this.runs[0];
  }

  private translate(ranges: Ranges, from: "slot" | "position", to: "slot" | "position"): Ranges {
    return union(
      this.runs.flatMap((run) =>
        clip(ranges, [run[from], run[from] + run.slots]).map(
          ([a, b]): Range => [a + run[to] - run[from], b + run[to] - run[from]],
        ),
      ),
    );
  }
}
