import { type Dimension, MISSING } from "../../data/model/dimensions/dimension";
import { clip, type Range, type Ranges, union } from "../../data/model/ranges";
import type { Pooling } from "../../gpu/passes/pool";
import type { MarkSegment } from "../../gpu/viewport";
import { clamp } from "./extents";

/** Slots that are not bins stand apart, and stay wide enough to hit. */
const GAP = 5;
const EXTRA = 14;
/** Less than can be seen, and more than rounding moves a pixel or a bin. */
const HAIR = 1e-6;

/** Neighbouring slots of equal width. A position counts the slots on show, in their order. */
export interface AxisSegment {
  slot: number;
  slots: number;
  position: number;
  start: number;
  end: number;
}

/** Lays a dimension's slots out between two places, in CSS pixels of the plot. */
export class AxisLayout {
  readonly segments: AxisSegment[] = [];
  readonly positions: number;
  /** The segment of the bins. Its width is 0 if there are none. */
  readonly bins: AxisSegment;
  readonly pooling: Pooling;
  /** The least and greatest pixel that bins may take. Those of a zoomed axis run on beyond. */
  private readonly room: Range;
  private readonly ends: [from: number, to: number];
  /** The width of a slot that is not a bin. */
  private readonly extra: number;

  /**
   * `extras` are the slots besides the bins that hold rows; `to` is less than `from` going up.
   * `view` is the stretch of bins that fills their room.
   */
  constructor(
    readonly dimension: Dimension,
    extras: readonly number[],
    from: number,
    to: number,
    ratio = 1,
    readonly view: Range = [0, dimension.bins],
    width?: number,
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
    const extra =
      width ?? Math.max(room / (view[1] - view[0] + extras.length), Math.min(EXTRA, length / 10));
    this.ends = [from, to];
    this.extra = extra;
    let [position, pixel] = [0, from];
    const place = (slot: number, slots: number, size: number): AxisSegment => {
      const segment = { slot, slots, position, start: pixel, end: pixel + direction * size };
      if (slots > 0) this.segments.push(segment);
      position += slots;
      pixel = segment.end + direction * gap;
      return segment;
    };
    for (const slot of before) place(slot, 1, extra);
    this.bins = place(first, bins, Math.max(room - extra * extras.length, 0));
    for (const slot of after) place(slot, 1, extra);

    const { start, end } = this.bins;
    this.room = start < end ? [start, end] : [end, start];
    if (view[0] !== 0 || view[1] !== bins) {
      const band = (end - start) / (view[1] - view[0]);
      this.bins.start = start - view[0] * band;
      this.bins.end = start + (bins - view[0]) * band;
    }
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

  /** The inverse of `edgeAt`. */
  placeAt(pixel: number): number {
    const { start, end, slots } = this.bins;
    return ((pixel - start) / (end - start)) * slots;
  }

  /** The same stretch of the line in the same pixels, cut into the bins of another level. */
  over(other: Dimension): AxisLayout {
    const { dimension, view, segments, ends } = this;
    if (other === dimension) return this;
    const extras = segments
      .filter((segment) => segment !== this.bins)
      .map(({ slot }) => (slot < other.first ? slot : other.slots - 1));
    const [from, to] = view.map((place) => dimension.placeIn(other, place));
    return new AxisLayout(other, extras, ...ends, 1, [from, to], this.extra);
  }

  /** The position nearest to a place. */
  positionAt(pixel: number): number {
    const distance = (segment: AxisSegment) => {
      const [low, high] = this.reachOf(segment);
      return Math.max(low - pixel, pixel - high);
    };
    const segment = this.segments.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const [low, high] = this.reachOf(segment);
    const inside = Math.max(Math.min(pixel, high - HAIR), low + HAIR);
    const share = (inside - segment.start) / (segment.end - segment.start);
    return segment.position + clamp(Math.floor(share * segment.slots), 0, segment.slots - 1);
  }

  slotAt(position: number): number {
    const segment = this.segmentAt(position);
    return segment.slot + position - segment.position;
  }

  /** The least and greatest pixel of some positions. */
  pixelsOf([from, to]: Range): [number, number] {
    const along = (segment: AxisSegment, position: number) =>
      segment.start +
      ((segment.end - segment.start) * (position - segment.position)) / segment.slots;
    const a = along(this.segmentAt(from), from);
    const b = along(this.segmentAt(Math.ceil(to) - 1), to);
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
  markSegments(length: number, segments: readonly AxisSegment[] = this.segments): MarkSegment[] {
    const [first, bins, group] = this.pooling;
    const groups = Math.ceil(bins / group);
    return segments.flatMap((segment) => {
      const marks = segment === this.bins ? groups : 1;
      const mark = segment.slot >= first + bins ? segment.slot - bins + groups : segment.slot;
      const width = (segment.end - segment.start) / marks;
      const [low, high] = this.reachOf(segment);
      const ends = [Math.max(low, 0), Math.min(high, length)].map(
        (pixel) => (pixel - segment.start) / width,
      );
      if (high < 0 || low > length) return [];
      const from = Math.max(Math.floor(Math.min(...ends) + HAIR), 0);
      const to = Math.min(Math.ceil(Math.max(...ends) - HAIR), marks);
      const [start, end] = [segment.start + from * width, segment.start + to * width];
      return from < to ? [{ first: mark + from, marks: to - from, start, end }] : [];
    });
  }

  /** Whether a pixel is in the bins' room. */
  shows(pixel: number): boolean {
    return pixel >= this.room[0] - 0.5 && pixel <= this.room[1] + 0.5;
  }

  /** The slots that can be seen. */
  get inView(): Ranges {
    const { first, bins } = this.dimension;
    const [from, to] = [Math.floor(this.view[0] + HAIR), Math.ceil(this.view[1] - HAIR)];
    const seen: Range = [first + Math.max(from, 0), first + Math.min(to, bins)];
    return union(this.segments.map((own) => (own === this.bins ? seen : [own.slot, own.slot + 1])));
  }

  private reachOf(segment: AxisSegment): Range {
    return segment === this.bins
      ? this.room
      : [Math.min(segment.start, segment.end), Math.max(segment.start, segment.end)];
  }

  private segmentAt(position: number): AxisSegment {
    return this.segments.findLast((segment) => segment.position <= position) ?? this.segments[0];
  }

  private translate(ranges: Ranges, from: "slot" | "position", to: "slot" | "position"): Ranges {
    return union(
      this.segments.flatMap((segment) =>
        clip(ranges, [segment[from], segment[from] + segment.slots]).map(
          ([a, b]): Range => [a + segment[to] - segment[from], b + segment[to] - segment[from]],
        ),
      ),
    );
  }
}
