import { Dimension, MISSING } from "../../../../data/model/dimensions/dimension";
import { AxisLayout } from "../../../geometry/axis-layout";
import { ReorderedLayout, SlotOrder } from "../../../geometry/reordered-layout";
import { tickLabel } from "../../../guides/labels";
import { isCategorical } from "../settings";

/** A row or a column. Its axes count from its own start. */
export interface Strip {
  track: Track;
  start: number;
  size: number;
  axis: AxisLayout;
  /** The same over the track's `shown` dimension, which has its labels. */
  tickAxis: AxisLayout;
}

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
  /** Which of a categorical field's slots those of `shown` stand for. */
  private readonly order?: SlotOrder;
  private readonly extras: number[] = [];

  /** `occupied` lists the slots with rows, in ascending order. */
  constructor(
    readonly dimension: Dimension,
    readonly occupied: readonly number[],
  ) {
    const { name, title, extras, spec } = dimension;
    this.categorical = isCategorical(dimension);
    const counts = (value: string, i: number, all: string[]) =>
      /^\d{1,4}$/.test(value) && (i === 0 || Number(all[i - 1]) < Number(value));
    this.sequential =
      spec.type !== "category" || (spec.values.length > 0 && spec.values.every(counts));
    if (!this.categorical) {
      this.shown = dimension;
      this.extras = occupied.filter((slot) => extras.has(slot));
      return;
    }
    const kept = occupied.length > 0 ? ranked(dimension, occupied) : [MISSING];
    const values = kept.map((slot) =>
      slot === MISSING && this.sequential ? "n/a" : tickLabel(dimension, slot),
    );
    this.shown = new Dimension(name, { type: "category", title, values });
    this.order = new SlotOrder(dimension, [...Array<number>(this.shown.first).fill(-1), ...kept]);
  }

  /** Its first value lies at the bottom or right if it runs `backwards`. */
  strip(start: number, size: number, ratio: number, backwards: boolean): Strip {
    const [from, to] = backwards ? [size, 0] : [0, size];
    const usual = [this.shown, this.extras, from, to, ratio] as const;
    const tickAxis = new AxisLayout(...usual);
    const axis = this.order ? new ReorderedLayout(this.order, ...usual) : tickAxis;
    return { track: this, start, size, axis, tickAxis };
  }
}
