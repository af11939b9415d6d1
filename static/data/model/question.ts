import type { Aggregate } from "./aggregate";
import type { Dimension } from "./dimensions/dimension";
import { aligned, carry } from "./dimensions/levels";
import { type Filters, joined, type Ranges, sameFilters } from "./ranges";

/** The most ranges on one dimension that a roll-up applies; longer lists are folded in before. */
export const MAX_RANGES = 32;

/** The one thing the client asks for: the tile over `free` and `axes`, under `where`. */
export interface Question {
  /** The dimensions, zoom levels or windows that a chart draws. */
  axes: readonly string[];
  /** The dimensions that the roll-up sums over, so that a brush on them moves without a request. */
  free: readonly string[];
  where: Filters;
  aggregate: Aggregate;
  /** A window among the axes whose slots to either side must be counted too, as for percentiles. */
  sides?: string;
}

export type Subject = Pick<Question, "axes" | "aggregate" | "sides">;

/** Finds a dimension, zoom level or window by its name. */
export interface Axes {
  dimension(name: string): Dimension;
}

type Shape = Pick<Question, "axes" | "free" | "sides">;

export const dimensionsOf = ({ free, axes }: Shape) => [...free, ...axes];

/** A filter as slots of each axis of a tile that can apply it exactly. */
function placed(shape: Shape, name: string, ranges: Ranges, known?: Axes): [string, Ranges][] {
  if (ranges.length > MAX_RANGES) return [];
  return dimensionsOf(shape).flatMap((axis): [string, Ranges][] => {
    if (axis === name) return [[axis, ranges]];
    const [from, to] = [known?.dimension(name), known?.dimension(axis)];
    if (!from || from.name !== to?.name) return [];
    const carried = carry(ranges, from, to);
    // What lies beside a drawn window is out of sight, but beside a summed one it would be lost.
    const lost = carried.cut && (shape.free.includes(axis) || shape.sides === axis);
    return aligned(carried.ranges) && !lost ? [[axis, carried.ranges]] : [];
  });
}

/** The filters that a roll-up of such a tile cannot apply by itself. */
function beyond(shape: Shape, filters: Filters, known?: Axes): Filters {
  return new Map(
    [...filters].filter(([name, ranges]) => placed(shape, name, ranges, known).length === 0),
  );
}

/** The filters that are left to the roll-up, as slots of the question's own axes. */
export function remaining(question: Question, filters: Filters, known?: Axes): Filters {
  const left = [...filters].filter(([name]) => !question.where.has(name));
  return joined(left.flatMap(([name, ranges]) => placed(question, name, ranges, known)));
}

/** Without `known`, a filter meets only an axis of the very same name. */
export function pose(
  subject: Subject,
  filters: Filters,
  moving: readonly string[] = [],
  known?: Axes,
): Question {
  const { axes, aggregate, sides } = subject;
  const drawn = (name: string) =>
    axes.some((axis) => {
      if (axis === name || !known || axis === sides) return axis === name;
      const [own, other] = [known.dimension(axis), known.dimension(name)];
      return own.name === other.name && own.level >= other.level;
    });
  const open = moving.filter((name) => !drawn(name));
  const where = beyond({ axes, free: open, sides }, filters, known);
  const free = open.filter((name) => !where.has(name));
  return { axes, free, where, aggregate, sides };
}

/** Whether a roll-up of the question's tile gives the result under these filters. */
export function answers(question: Question, filters: Filters, known?: Axes): boolean {
  if (!sameFilters(question.where, beyond(question, filters, known))) return false;
  // A window holds only part of the rows, so it cannot stand for a dimension without a brush.
  const applied = remaining(question, filters, known);
  return question.free.every((name) => {
    const axis = known?.dimension(name);
    return axis === axis?.whole || applied.has(name);
  });
}

export function keyOf({ axes, free, where, aggregate, sides }: Question): string {
  const sorted = [...where].sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([axes, free, aggregate.name, sorted, sides]);
}
