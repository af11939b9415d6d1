import { between } from "./decimals";
import type { DimensionSpec } from "./manifest";
import * as mercator from "./mercator";
import { isoText, periodAt, periodStart } from "./periods";

/** How records and selections name a slot. */
export type Key = string | number | null;

export const MISSING = 0;

/** Some neighbouring bins of one zoom level of a dimension. */
interface Part {
  base: Dimension;
  level: number;
  /** The whole level, if this is only a window of it. */
  whole?: Dimension;
  start: number;
  bins: number;
}

function binsOf(spec: DimensionSpec): number {
  if (spec.type === "number") return spec.edges.length - 1;
  if (spec.type === "category") return spec.values.length;
  return "bins" in spec ? spec.bins : mercator.WORLD_BINS;
}

/** Maps between the slots, bins and keys of a dimension, a zoom level of it, or a window of that. */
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
  /** Whether it is a longitude or a latitude. */
  readonly geographic: boolean;
  /** The slots that are not bins. */
  readonly extras: ReadonlyMap<number, Key>;

  /** Its name in questions and filters, such as `lon`, `lon@9` or `lon@9:4000:4256`. */
  readonly axis: string;
  readonly level: number;
  /** The dimension's deepest zoom level. */
  readonly deepest: number;
  /** Level 0. */
  readonly base: Dimension;
  /** All of this level. */
  readonly whole: Dimension;
  /** Which bin of the whole level is its bin 0. */
  readonly start: number;
  private readonly finer: Dimension[] = [];

  constructor(
    readonly name: string,
    readonly spec: DimensionSpec,
    part?: Part,
  ) {
    this.title = spec.title;
    this.bins = part?.bins ?? binsOf(spec);
    this.first = spec.type === "cycle" ? 1 : 2;
    this.ordered = spec.type !== "category";
    this.continuous = this.ordered && spec.type !== "cycle";
    this.geographic = spec.type === "longitude" || spec.type === "latitude";
    const extras = new Map<number, Key>([[MISSING, null]]);
    if (this.continuous) extras.set(1, "below").set(this.first + this.bins, "above");
    if (!this.ordered) extras.set(1, "(other)");
    this.extras = extras;
    this.slots = this.bins + extras.size;

    const zoom = ("zoom" in spec && spec.zoom) || 0;
    this.deepest = typeof zoom === "number" ? zoom : zoom.length;
    this.base = part?.base ?? this;
    this.whole = part?.whole ?? this;
    this.level = part?.level ?? 0;
    this.start = part?.start ?? 0;
    const window = part?.whole ? `:${this.start}:${this.start + this.bins}` : "";
    this.axis = part ? `${name}@${this.level}${window}` : name;
  }

  /** The whole of a zoom level. */
  at(level: number): Dimension {
    const { base, name } = this;
    if (level === 0) return base;
    if (base.finer[level]) return base.finer[level];
    let { spec } = base;
    let bins = base.bins * 2 ** level;
    if (spec.type === "time" && spec.zoom) {
      const unit = spec.zoom[level - 1];
      const [start, stop] = [0, base.bins].map((edge) => periodAt(unit, base.edge(edge)));
      bins = stop - start;
      spec = { ...spec, unit, start, bins };
    }
    base.finer[level] = new Dimension(name, spec, { base, level, start: 0, bins });
    return base.finer[level];
  }

  /** The bins of this level that reach between two places, counted on the whole level. */
  window(from: number, to: number): Dimension {
    const { base, whole, level, name } = this;
    const start = Math.max(Math.min(Math.floor(from), whole.bins - 1), 0);
    const bins = Math.max(Math.min(Math.ceil(to), whole.bins) - start, 1);
    if (bins >= whole.bins) return whole;
    let { spec } = whole;
    if (spec.type === "time") spec = { ...spec, start: spec.start + start, bins };
    return new Dimension(name, spec, { base, level, whole, start, bins });
  }

  /** Whether a slot is where a window lumps the bins to one side of it. */
  beside(slot: number): boolean {
    if (slot === 1) return this.start > 0;
    return slot === this.slots - 1 && this.start + this.bins < this.whole.bins;
  }

  /** Edge `index`, from 0 to `bins`, as a number; times are in milliseconds. */
  edge(index: number): number {
    const { spec, level, start, whole } = this;
    if (spec.type === "time") return periodStart(spec.unit, spec.start + index);
    if (spec.type === "cycle") return spec.start + index;
    if (spec.type === "category") return index;
    if (spec.type !== "number") {
      return mercator.edgeAt((start + index) / whole.bins, spec.type === "latitude");
    }
    const { edges } = spec;
    const coarse = edges[(start + index) / 2 ** level];
    return coarse ?? between(edges[0], edges[edges.length - 1], start + index, whole.bins);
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
    const { whole, start } = this;
    if (whole !== this) return whole.locate(value) - start;
    if (this.geographic) {
      const place = mercator.shareOf(value, this.spec.type === "latitude") * this.bins;
      const nearest = Math.max(Math.min(Math.round(place), this.bins), 0);
      return this.edge(nearest) === value ? nearest : place;
    }
    let [low, high] = [0, this.bins];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.edge(middle) <= value) low = middle;
      else high = middle;
    }
    if (value === this.edge(low)) return low;
    return low + (value - this.edge(low)) / (this.edge(low + 1) - this.edge(low));
  }

  /** The inverse of `locate`. */
  valueAt(place: number): number {
    const { whole, start, spec } = this;
    if (this.geographic) {
      return mercator.degreesAt((start + place) / whole.bins, spec.type === "latitude");
    }
    const bin = Math.max(Math.min(Math.floor(start + place), whole.bins - 1), 0);
    const low = whole.edge(bin);
    return low + (start + place - bin) * (whole.edge(bin + 1) - low);
  }

  /** Where a place among these bins lies among those of another level or window. */
  placeIn(other: Dimension, place: number): number {
    if (other.level !== this.level && this.spec.type === "time") {
      return other.locate(this.valueAt(place));
    }
    return (this.start + place) * 2 ** (other.level - this.level) - other.start;
  }
}
