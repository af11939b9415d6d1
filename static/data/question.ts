import type { Aggregate } from "./aggregate";
import { type Filters, sameFilters } from "./ranges";

/** The most ranges on one dimension that a roll-up applies; longer lists are folded in before. */
export const MAX_RANGES = 32;

/** The one thing the client asks for: the tile over `free` and `axes`, under `where`. */
export interface Question {
  /** The dimensions that a chart draws. */
  axes: readonly string[];
  /** The dimensions that the roll-up sums over, so that a brush on them moves without a request. */
  free: readonly string[];
  where: Filters;
  aggregate: Aggregate;
}

export type Subject = Pick<Question, "axes" | "aggregate">;

export const dimensionsOf = ({ free, axes }: Question) => [...free, ...axes];

/** The filters that a roll-up over these dimensions cannot apply by itself. */
function beyond(dimensions: readonly string[], filters: Filters): Filters {
  return new Map(
    [...filters].filter(([name, { length }]) => length > MAX_RANGES || !dimensions.includes(name)),
  );
}

export function pose(subject: Subject, filters: Filters, moving: readonly string[] = []): Question {
  const { axes, aggregate } = subject;
  const where = beyond([...moving, ...axes], filters);
  const free = moving.filter((name) => !axes.includes(name) && !where.has(name));
  return { axes, free, where, aggregate };
}

/** Whether a roll-up of the question's tile gives the result under these filters. */
export function answers(question: Question, filters: Filters): boolean {
  return sameFilters(question.where, beyond(dimensionsOf(question), filters));
}

export function keyOf({ axes, free, where, aggregate }: Question): string {
  const sorted = [...where].sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([axes, free, aggregate.name, sorted]);
}
