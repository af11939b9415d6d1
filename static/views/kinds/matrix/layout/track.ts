import { range } from "d3-array";
import { Dimension, MISSING } from "../../../../data/model/dimension";
import { contains, type Range, type Ranges, slotsOf, union } from "../../../../data/model/ranges";
import { type Order, orderOf } from "../../../../gpu/passes/gather";
import { Axis } from "../../../geometry/axis";
import { tickLabel } from "../../../guides/labels";
import { isCategorical } from "../settings";

/** Slots in reading order: `(other)` and missing come last. */
function ranked(dimension: Dimension, slots: readonly number[]): number[] {
  const last = (slot: number) => slot === MISSING || (!dimension.ordered && slot < dimension.first);
  return [...slots.filter((slot) => !last(slot)), ...slots.filter(last).reverse()];
}

/**
 * A field as its row and its column show it. A categorical field shows only the values that have
 * rows, as the bins of a stand-in dimension; a continuous one keeps all its bins.
 */
export class Track {
  readonly categorical: boolean;
  /** Whether its values count up, so that a skipped label can be inferred from the others. */
  readonly sequential: boolean;
  readonly shown: Dimension;
  /** Rearranges a roll-up into the slots of `shown`, where they differ. */
  readonly order?: Order;
  private readonly extras: number[] = [];
  /** For each slot of `shown`, the field's own slot. */
  private readonly own: number[];

  /** `occupied` lists the slots with rows, in ascending order. */
  constructor(
    readonly dimension: Dimension,
    readonly occupied: readonly number[],
  ) {
    const { name, title, extras, slots, spec } = dimension;
    this.categorical = isCategorical(dimension);
    const counts = (value: string, i: number, all: string[]) =>
      /^\d{1,4}$/.test(value) && (i === 0 || Number(all[i - 1]) < Number(value));
    this.sequential =
      spec.type !== "category" || (spec.values.length > 0 && spec.values.every(counts));
    if (!this.categorical) {
      this.shown = dimension;
      this.own = range(slots);
      this.extras = occupied.filter((slot) => extras.has(slot));
      return;
    }
    const kept = occupied.length > 0 ? ranked(dimension, occupied) : [MISSING];
    const values = kept.map((slot) =>
      slot === MISSING && this.sequential ? "n/a" : tickLabel(dimension, slot),
    );
    this.shown = new Dimension(name, { type: "category", title, values });
    this.own = [...Array<number>(this.shown.first).fill(-1), ...kept];
    const same = this.own.length === slots && this.own.every((slot, i) => slot < 0 || slot === i);
    if (!same) this.order = orderOf(this.own);
  }

  axis(from: number, to: number, ratio: number): Axis {
    return new Axis(this.shown, this.extras, from, to, ratio);
  }

  /** The field's own slot for one of `shown`. */
  slotOf(shown: number): number {
    return this.own[shown];
  }

  fromShown(ranges: Ranges): Ranges {
    return union(slotsOf(ranges).map((slot): Range => [this.own[slot], this.own[slot] + 1]));
  }

  toShown(ranges: Ranges): Ranges {
    return union(
      this.own.flatMap((own, i): Range[] => (contains(ranges, own) ? [[i, i + 1]] : [])),
    );
  }
}
