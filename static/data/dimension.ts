import type { DimensionSpec } from "./manifest";
import { isoText, periodStart } from "./periods";

/** How records and selections name a slot. */
export type Key = string | number | null;

export const MISSING = 0;

/** Maps between a dimension's slots, bins and keys. */
export class Dimension {
  readonly title: string;
  readonly bins: number;
  /** The slot of bin 0. */
  readonly first: number;
  readonly slots: number;
  /** Whether the bins have edges, so that a range of them means something. */
  readonly ordered: boolean;
  /** Whether the bins cut up a line, with slots below and above them. */
  readonly continuous: boolean;
  /** The slots that are not bins. */
  readonly extras: ReadonlyMap<number, Key>;

  constructor(
    readonly name: string,
    readonly spec: DimensionSpec,
  ) {
    this.title = spec.title ?? name;
    if (spec.type === "number") this.bins = spec.edges.length - 1;
    else this.bins = spec.type === "category" ? spec.values.length : spec.bins;
    this.first = spec.type === "cycle" ? 1 : 2;
    this.ordered = spec.type !== "category";
    this.continuous = spec.type === "number" || spec.type === "time";
    const extras = new Map<number, Key>([[MISSING, null]]);
    if (this.continuous) extras.set(1, "below").set(this.first + this.bins, "above");
    if (!this.ordered) extras.set(1, "(other)");
    this.extras = extras;
    this.slots = this.bins + extras.size;
  }

  /** Edge `index`, from 0 to `bins`, as a number; times are in milliseconds. */
  edge(index: number): number {
    const { spec } = this;
    if (spec.type === "number") return spec.edges[index];
    if (spec.type === "time") return periodStart(spec.unit, spec.start + index);
    return spec.type === "cycle" ? spec.start + index : index;
  }

  edgeKey(index: number): string | number {
    const { spec } = this;
    if (spec.type === "category") return spec.values[index];
    return spec.type === "time" ? isoText(spec.unit, this.edge(index)) : this.edge(index);
  }

  key(slot: number): Key {
    const extra = this.extras.get(slot);
    return extra === undefined ? this.edgeKey(slot - this.first) : extra;
  }

  /** Where a value lies among the edges: whole on an edge, and past 0 or `bins` outside them. */
  locate(value: number): number {
    let [low, high] = [0, this.bins];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.edge(middle) <= value) low = middle;
      else high = middle;
    }
    if (value === this.edge(low)) return low;
    return low + (value - this.edge(low)) / (this.edge(low + 1) - this.edge(low));
  }
}
