import type { Dimension } from "../../data/model/dimensions/dimension";
import { occupied, type Table } from "../../data/model/table";

/**
 * For each axis of a chart, the slots besides the bins that have been seen to hold rows. Once shown
 * they stay, or the plot would jump as the other axis pans.
 */
export class ExtraSlots {
  private readonly seen = [new Set<number>(), new Set<number>()];

  of(dimension: Dimension, axis: number, table?: Table): number[] {
    const seen = this.seen[axis];
    for (const slot of dimension.extras.keys()) {
      if ((table && occupied(table, axis, slot)) || (dimension.bins === 0 && slot === 0))
        seen.add(slot);
    }
    return [...seen];
  }
}
