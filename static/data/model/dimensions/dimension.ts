import type { DimensionSpec } from "../manifest";
import { isoText, periodAt, periodStart } from "./periods";
import { SCALES, type Scale, WORLD_BINS } from "./scales";

/** How records and selections name a slot. */
export type Key = string | number | null;

export const MISSING = 0;

function binsOf(spec: DimensionSpec): number {
  if (spec.type === "number") return spec.edges.length - 1;
  if (spec.type === "category") return spec.values.length;
  return "bins" in spec ? spec.bins : WORLD_BINS;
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
  /** Whether it is a number whose values are all integers. */
  readonly integers: boolean;
  /** Times, cycles and categories have the linear one. */
  readonly scale: Scale;
  /** The slots that are not bins. */
  readonly extras: ReadonlyMap<number, Key>;

  /** Its name in questions and filters, such as `lon`, `lon@9` or `lon@9:4000:4256`. */
  readonly axis: string;
  readonly level: number = 0;
  /** The dimension's deepest zoom level. */
  readonly deepest: number;
  /** Level 0. */
  readonly base: Dimension = this;
  /** All of this level. */
  readonly whole: Dimension = this;
  /** Which bin of the whole level is its bin 0. */
  readonly start: number = 0;
  private readonly finer: Dimension[] = [];
  private byKey?: Map<unknown, number>;

  /** `zoomed` makes it a level of another, or with `whole` a window of that level. */
  constructor(
    readonly name: string,
    readonly spec: DimensionSpec,
    zoomed?: Partial<Pick<Dimension, "base" | "level" | "bins" | "whole" | "start">>,
  ) {
    Object.assign(this, zoomed);
    this.title = spec.title;
    this.bins = zoomed?.bins ?? binsOf(spec);
    this.first = spec.type === "cycle" ? 1 : 2;
    this.ordered = spec.type !== "category";
    this.continuous = this.ordered && spec.type !== "cycle";
    this.geographic = spec.type === "longitude" || spec.type === "latitude";
    this.integers = spec.type === "number" && Boolean(spec.whole);
    this.scale = SCALES[this.geographic ? spec.type : ("scale" in spec && spec.scale) || "linear"];
    const extras = new Map<number, Key>([[MISSING, null]]);
    if (this.continuous) extras.set(1, "below").set(this.first + this.bins, "above");
    if (!this.ordered) extras.set(1, "(other)");
    this.extras = extras;
    this.slots = this.bins + extras.size;

    const zoom = ("zoom" in spec && spec.zoom) || 0;
    this.deepest = typeof zoom === "number" ? zoom : zoom.length;
    const window = zoomed?.whole ? `:${this.start}:${this.start + this.bins}` : "";
    this.axis = zoomed ? `${name}@${this.level}${window}` : name;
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
    base.finer[level] = new Dimension(name, spec, { base, level, bins });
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
    const { spec, scale, level, start, whole } = this;
    if (spec.type === "time") return periodStart(spec.unit, spec.start + index);
    if (spec.type === "cycle") return spec.start + index;
    if (spec.type === "category") return index;
    const listed = "edges" in spec ? spec.edges : [];
    return listed[(start + index) / 2 ** level] ?? scale.edge(listed, start + index, whole.bins);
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

  /** The slot that a category's value or the key of one of the `extras` names. */
  namedSlot(key: unknown): number | undefined {
    const values = "values" in this.spec ? this.spec.values : [];
    this.byKey ??= new Map([
      ...[...this.extras].map(([slot, name]) => [name, slot] as const),
      ...values.map((value, bin) => [value, this.first + bin] as const),
    ]);
    return this.byKey.get(typeof key === "object" ? key : String(key));
  }

  /** An edge, transformed by the scale. A map's are evenly spaced, though degrees are rounded. */
  scaledEdge(index: number): number {
    if (this.geographic) return (this.start + index) / this.whole.bins;
    return this.scale.forward(this.edge(index));
  }

  /** As `locate`, for a value that the scale has transformed. */
  locateScaled(scaled: number): number {
    const { whole, start } = this;
    let [low, high] = [0, whole.bins];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (whole.scaledEdge(middle) <= scaled) low = middle;
      else high = middle;
    }
    const from = whole.scaledEdge(low);
    return low + (scaled - from) / (whole.scaledEdge(high) - from) - start;
  }

  /** Where a value lies among the edges: whole on an edge, and past 0 or `bins` outside them. */
  locate(value: number): number {
    const { whole, start, scale } = this;
    const place = whole.locateScaled(scale.forward(value));
    const nearest = Math.max(Math.min(Math.round(place), whole.bins), 0) || 0;
    return (whole.edge(nearest) === value ? nearest : place) - start;
  }

  /** The inverse of `locate`. */
  valueAt(place: number): number {
    const { whole, start, scale } = this;
    const bin = Math.max(Math.min(Math.floor(start + place), whole.bins - 1), 0);
    const low = whole.scaledEdge(bin);
    return scale.inverse(low + (start + place - bin) * (whole.scaledEdge(bin + 1) - low));
  }

  /** Where a place among these bins lies among those of another level or window. */
  placeIn(other: Dimension, place: number): number {
    if (other.level !== this.level && this.spec.type === "time") {
      return other.locate(this.valueAt(place));
    }
    return (this.start + place) * 2 ** (other.level - this.level) - other.start;
  }
}
