/** What dragging and clicking do to a brush, apart from the events that drive them. */

import {
  contains,
  type Range,
  type Ranges,
  sameRanges,
  toggle,
  union,
} from "../../data/model/ranges";
import type { Axis } from "../geometry/axis";
import { clamp } from "../geometry/extents";
import { type PlotLayout, type Point, positionsAt, slotsAt } from "../geometry/plot-layout";
import { hasEdges } from "../geometry/reordered-axis";

export type Own = readonly (Ranges | undefined)[];

/** How a drag treats one axis. Positions are those of the axis. */
export type Hold =
  | { kind: "draw"; anchor: number }
  /** `fixed` is the edge that stays; `offset` is how far from the pulled one the pointer took hold. */
  | { kind: "resize"; fixed: number; offset: number }
  | { kind: "move"; span: Range; from: number }
  | { kind: "keep" };

function holdOn(axis: Axis, own: Ranges | undefined, pixel: number, reach: number) {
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

/** `reach` is how near an edge the pointer must be to pull it. Without a brush, it draws one. */
export function takeHold(layout: PlotLayout, own: Own, point: Point, reach: number): Hold[] {
  const { axes, directions } = layout;
  const holds = axes.map((axis, i) => holdOn(axis, own[i], point[directions[i]], reach));
  if (!own.some(Boolean) || !holds.every((hold) => hold !== undefined)) {
    return positionsAt(layout, point).map((anchor) => ({ kind: "draw", anchor }));
  }
  const resizes = holds.some(({ kind }) => kind === "resize");
  return holds.map((hold) => (resizes && hold.kind === "move" ? { kind: "keep" } : hold));
}

function nearestEdge(axis: Axis, pixel: number): number {
  const position = axis.positionAt(pixel);
  const [low, high] = axis.pixelsOf([position, position + 1]);
  return position + Number(pixel > (low + high) / 2 === axis.bins.start <= axis.bins.end);
}

function spanOf(axis: Axis, hold: Exclude<Hold, { kind: "keep" }>, pixel: number): Range {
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

/** The brush while the pointer is at `point`. What is drawn is joined to `kept`. */
export function dragTo(
  layout: PlotLayout,
  holds: Hold[],
  own: Own,
  kept: Own,
  point: Point,
): Ranges[] {
  return layout.axes.map((axis, index) => {
    const hold = holds[index];
    if (hold.kind === "keep") return own[index] ?? [];
    const span = spanOf(axis, hold, point[layout.directions[index]]);
    return union([...axis.slotsAt([span]), ...(kept[index] ?? [])]);
  });
}

/** The brush after a click. With `adding`, the slot joins or leaves the brush. */
export function clickAt(layout: PlotLayout, own: Own, point: Point, adding: boolean): Ranges[] {
  const { axes } = layout;
  const slots = slotsAt(layout, point);
  const single = slots.map((slot): Ranges => [[slot, slot + 1]]);
  if (single.every((ranges, i) => sameRanges(ranges, own[i]))) return [];
  if (!own.some(Boolean)) return single;
  if (adding && axes.length === 1) return [toggle(own[0] ?? [], slots[0])];
  if (adding) return single.map((ranges, i) => union([...ranges, ...(own[i] ?? [])]));
  const named = axes.every(
    ({ dimension }, i) => !dimension.continuous || dimension.extras.has(slots[i]),
  );
  if (named) return single;
  const inside = own.every((ranges, i) => !ranges || contains(ranges, slots[i]));
  return inside ? own.map((ranges) => ranges ?? []) : [];
}

export function cursorFor({ axes, directions }: PlotLayout, holds: Hold[]): string {
  if (holds[0].kind === "draw") {
    return axes.some((axis) => axis.dimension.continuous && hasEdges(axis))
      ? "crosshair"
      : "pointer";
  }
  const pulled = directions.filter((_, index) => holds[index].kind === "resize");
  if (pulled.length === 0) return "grab";
  return pulled.length > 1 ? "move" : pulled[0] === 0 ? "ew-resize" : "ns-resize";
}
