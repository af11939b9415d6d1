/** The same rows, as slots of another zoom level or window of their dimension. */

import { clip, contains, justSlot, type Range, type Ranges, union } from "../ranges";
import { type Dimension, MISSING } from "./dimension";

/** Slots of a zoom level. */
export interface LevelSlots {
  ranges: Ranges;
  level: Dimension;
}

interface Carried {
  /** Their ends are fractions where they cut through a bin. */
  ranges: Ranges;
  /** Whether some of them lie to the side of the window, and were left out. */
  cut: boolean;
}

export function carry(ranges: Ranges, from: Dimension, to: Dimension): Carried {
  if (from.axis === to.axis) return { ranges, cut: false };
  const { first } = from;
  const bins = clip(ranges, [first, first + from.bins]).map(
    ([a, b]): Range => [first + from.placeIn(to, a - first), first + from.placeIn(to, b - first)],
  );
  const extraSlots = [MISSING, 1, to.slots - 1].filter((_, index) =>
    contains(ranges, [MISSING, 1, from.slots - 1][index]),
  );
  const kept = extraSlots.filter((slot) => !to.beside(slot));
  const inside = clip(bins, [first, first + to.bins]);
  const beyond = bins.some(([a, b]) => a < first || b > first + to.bins);
  const cut = beyond || kept.length < extraSlots.length;
  return { ranges: union([...inside, ...kept.flatMap(justSlot)]), cut };
}

export const aligned = (ranges: Ranges) => ranges.every((ends) => ends.every(Number.isInteger));

/** With each end at the nearest edge. A range inside one bin becomes that bin. */
export function snapped(ranges: Ranges): Ranges {
  return union(
    ranges.map(([from, to]): Range => {
      const [a, b, middle] = [Math.round(from), Math.round(to), Math.floor((from + to) / 2)];
      return a < b ? [a, b] : [middle, middle + 1];
    }),
  );
}

/** At the coarsest level that has all of their edges, which is where most tiles can apply them. */
export function coarsest(ranges: Ranges, from: Dimension): LevelSlots {
  for (let depth = 0; depth < from.level; depth++) {
    const carried = carry(ranges, from, from.at(depth)).ranges;
    if (aligned(carried)) return { ranges: carried, level: from.at(depth) };
  }
  return { ranges, level: from };
}

/** The slot of a coarser level or window that holds a slot of a whole level. */
export function holder(slot: number, from: Dimension, to: Dimension): number {
  if (from === to || slot < from.first) return slot;
  if (slot === from.slots - 1) return to.slots - 1;
  const bin = Math.floor(from.placeIn(to, slot - from.first));
  return to.first + Math.max(Math.min(bin, to.bins), -1);
}
