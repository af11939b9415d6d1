/** What dragging and clicking do to a brush, apart from the events that drive them. */

import {
  contains,
  justSlot,
  type Range,
  type Ranges,
  sameRanges,
  slotsOf,
  toggle,
  union,
} from "../../data/model/ranges";
import type { AxisLayout } from "../geometry/axis-layout";
import { clamp } from "../geometry/extents";
import { type PlotLayout, type Point, positionsAt, slotsAt } from "../geometry/plot-layout";
import { hasEdges } from "../geometry/reordered-layout";

export type Own = readonly (Ranges | undefined)[];

/** How a drag treats one axis. Positions are those of the axis. */
type Hold =
  | { kind: "draw"; anchor: number }
  /** `fixed` is the edge that stays; `offset` is how far from the pulled one the pointer took hold. */
  | { kind: "resize"; fixed: number; offset: number }
  | { kind: "move"; span: Range; from: number }
  | { kind: "keep" };

function holdOn(axis: AxisLayout, own: Ranges | undefined, pixel: number, reach: number) {
  if (!own) return { kind: "keep" } as const;
  const spans = axis.positionsOf(own);
  if (spans.length !== 1) return undefined;
  const [span] = spans;
  const [low, high] = axis.pixelsOf(span);
  if (pixel < low - reach || pixel > high + reach) return undefined;
  // A narrow brush keeps a middle to be moved by.
  const inner = Math.min(reach, (high - low) / 4);
  if (pixel > low + inner && pixel < high - inner) {
    return { kind: "move", span, from: axis.positionAt(pixel) } as const;
  }
  const pullsLow = pixel <= low + inner;
  const fixed = pullsLow === axis.bins.start <= axis.bins.end ? span[1] : span[0];
  return { kind: "resize", fixed, offset: pixel - (pullsLow ? low : high) } as const;
}

function nearestEdge(axis: AxisLayout, pixel: number): number {
  const position = axis.positionAt(pixel);
  const [low, high] = axis.pixelsOf([position, position + 1]);
  return position + Number(pixel > (low + high) / 2 === axis.bins.start <= axis.bins.end);
}

function spanOf(axis: AxisLayout, hold: Exclude<Hold, { kind: "keep" }>, pixel: number): Range {
  const position = axis.positionAt(pixel);
  if (hold.kind === "draw") {
    return [Math.min(hold.anchor, position), Math.max(hold.anchor, position) + 1];
  }
  if (hold.kind === "resize") {
    const edge = nearestEdge(axis, pixel - hold.offset);
    if (edge === hold.fixed) return [position, position + 1];
    return [Math.min(edge, hold.fixed), Math.max(edge, hold.fixed)];
  }
  const [from, to] = hold.span;
  // A range of bins stops at their ends, rather than sliding on into the missing rows.
  const [first, last] = [axis.bins.position, axis.bins.position + axis.bins.slots];
  const [low, high] = from >= first && to <= last ? [first, last] : [0, axis.positions];
  const shift = clamp(position - hold.from, low - from, high - to);
  return [from + shift, to + shift];
}

interface DragOptions {
  /** How near an edge the pointer must be to pull it. */
  reach: number;
  /** Whether what is drawn joins the brush. */
  adding?: boolean;
  /** Whether it draws even where it begins on the brush. */
  draws?: boolean;
}

/** A drag from a point of a plot. It draws a brush, or moves or resizes the one that is there. */
export class BrushDrag {
  readonly draws: boolean;
  private readonly holds: Hold[];
  private readonly kept: Own;

  constructor(
    private readonly layout: PlotLayout,
    readonly own: Own,
    start: Point,
    { reach, adding, draws }: DragOptions,
  ) {
    const { axes, directions } = layout;
    const holds = axes.flatMap(
      (axis, i) => holdOn(axis, own[i], start[directions[i]], reach) ?? [],
    );
    const resizes = holds.some(({ kind }) => kind === "resize");
    this.draws = adding || draws || !own.some(Boolean) || holds.length < axes.length;
    this.holds = this.draws
      ? positionsAt(layout, start).map((anchor) => ({ kind: "draw", anchor }))
      : holds.map((hold) => (resizes && hold.kind === "move" ? { kind: "keep" } : hold));
    this.kept = adding ? own : [];
  }

  get cursor(): string {
    const { axes, directions } = this.layout;
    const ranged = axes.some((axis) => axis.dimension.continuous && hasEdges(axis));
    if (this.draws) return ranged ? "crosshair" : "pointer";
    const pulled = directions.filter((_, index) => this.holds[index].kind === "resize");
    if (pulled.length === 0) return "grab";
    return pulled.length > 1 ? "move" : pulled[0] === 0 ? "ew-resize" : "ns-resize";
  }

  /** The brush while the pointer is at a point. The plot may have been laid out again meanwhile. */
  to(point: Point, { axes, directions } = this.layout): Ranges[] {
    return this.holds.map((hold, index) => {
      if (hold.kind === "keep") return this.own[index] ?? [];
      const span = spanOf(axes[index], hold, point[directions[index]]);
      return union([...axes[index].slotsAt([span]), ...(this.kept[index] ?? [])]);
    });
  }
}

/** The brush after a mark is picked; none if that was all of it. `adding` has it join or leave. */
export function pick(own: Own, mark: Ranges[], adding: boolean): Ranges[] {
  if (mark.every((ranges, i) => sameRanges(ranges, own[i]))) return [];
  if (!adding) return mark;
  const slots = mark.flatMap(slotsOf);
  if (slots.length === 1) return [toggle(own[0] ?? [], slots[0])];
  return mark.map((ranges, i) => union([...ranges, ...(own[i] ?? [])]));
}

/** The brush after a click. It picks a mark, but keeps a range that it is in and clears another. */
export function clickAt(layout: PlotLayout, own: Own, point: Point, adding: boolean): Ranges[] {
  const slots = slotsAt(layout, point);
  const picked = pick(own, slots.map(justSlot), adding);
  const named = layout.axes.every(
    ({ dimension }, i) => !dimension.continuous || dimension.extras.has(slots[i]),
  );
  if (adding || named || picked.length === 0 || !own.some(Boolean)) return picked;
  const inside = own.every((ranges, i) => !ranges || contains(ranges, slots[i]));
  return inside ? own.map((ranges) => ranges ?? []) : [];
}
