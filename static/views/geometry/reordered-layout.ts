import type { Dimension } from "../../data/model/dimensions/dimension";
import { type Range, type Ranges, slotsOf, union } from "../../data/model/ranges";
import { type Order, orderOf } from "../../gpu/passes/gather";
import { AxisLayout } from "./axis-layout";

const rangesOf = (slots: readonly number[]) =>
  union(slots.flatMap((slot): Range[] => (slot >= 0 ? [[slot, slot + 1]] : [])));

/** Some of a dimension's slots in an order of their own, such as by value. */
export class SlotOrder {
  /** For each of the dimension's slots that is on show, its index in `slots`. */
  readonly indexes: number[] = [];
  readonly shown: Ranges;
  /** Rearranges a roll-up. Absent if every slot stays where it is. */
  readonly gather?: Order;

  /** `slots[s]` is drawn where `s` would be; -1 is no slot. */
  constructor(
    readonly dimension: Dimension,
    readonly slots: readonly number[],
  ) {
    for (const [index, slot] of slots.entries()) if (slot >= 0) this.indexes[slot] = index;
    this.shown = rangesOf(slots);
    const stays = (slot: number, index: number) => slot < 0 || slot === index;
    if (slots.length !== dimension.slots || !slots.every(stays)) this.gather = orderOf(slots);
  }
}

/** Has the pixels of a usual axis, but takes and gives the slots that an order puts there. */
export class ReorderedLayout extends AxisLayout {
  override readonly dimension: Dimension;

  constructor(
    readonly order: SlotOrder,
    ...usual: ConstructorParameters<typeof AxisLayout>
  ) {
    super(...usual);
    this.dimension = order.dimension;
  }

  override get inView(): Ranges {
    return this.order.shown;
  }

  override slotAt(position: number): number {
    return this.order.slots[super.slotAt(position)];
  }

  override slotsAt(positions: Ranges): Ranges {
    return rangesOf(slotsOf(super.slotsAt(positions)).map((index) => this.order.slots[index]));
  }

  override positionsOf(slots: Ranges): Ranges {
    return super.positionsOf(rangesOf(slotsOf(slots).map((slot) => this.order.indexes[slot])));
  }

  override markOf(slot: number): Range {
    return [slot, slot + 1];
  }
}

/** Whether a brush on an axis is a range with edges to pull, rather than a list of values. */
export const hasEdges = (axis: AxisLayout) =>
  axis.dimension.ordered && !(axis instanceof ReorderedLayout);
