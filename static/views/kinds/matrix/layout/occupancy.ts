import { range } from "d3-array";
import { COUNT } from "../../../../data/model/aggregate";
import type { Dimension } from "../../../../data/model/dimensions/dimension";
import { contains, type Filters, sameRanges } from "../../../../data/model/ranges";
import { occupied } from "../../../../data/model/table";
import { Feed, type Reading } from "../../../../selection/feed";
import type { Context } from "../../../core/view";
import type { Drill } from "../drill";
import { Track } from "./track";

/** Follows which of a field's slots have rows under the drill-downs. */
export class Occupancy {
  readonly feed: Feed;
  track: Track;
  /** The drill-downs that `track` was counted under. */
  private counted?: Filters;

  constructor(
    private readonly dimension: Dimension,
    private readonly drill: Drill,
    { source, stage }: Context,
    signal: AbortSignal,
  ) {
    const { name, first, bins } = dimension;
    this.track = new Track(dimension, range(first, first + bins));
    const subject = { axes: [name], aggregate: COUNT };
    this.feed = new Feed(subject, undefined, source, drill.base, signal);
    this.feed.changed.listen(() => (this.update() ? stage.rearrange() : stage.schedule()), signal);
  }

  /** Whether some rows are known to lie in a slot. */
  holds(slot: number): boolean {
    const { state, reading } = this.feed;
    return state !== "updating" && reading !== undefined && this.inSlot(reading, slot);
  }

  private inSlot({ table, filters }: Reading, slot: number): boolean {
    const ranges = filters.get(this.dimension.name);
    return (!ranges || contains(ranges, slot)) && occupied(table, 0, slot);
  }

  private update(): boolean {
    const { state, reading, totals } = this.feed;
    const { filters } = this.drill;
    const exact = state === "exact";
    // A sample may have missed a value, so until the count is exact none is taken away.
    const counted = [...(this.counted ?? [])];
    const narrower = counted.every(([name, ranges]) => sameRanges(ranges, filters.get(name)));
    const waiting = state === "updating" || state === "estimate" || state === "loading";
    if (waiting && this.counted && narrower) return false;
    const from = exact ? reading : totals;
    if (!from) return false;
    this.counted = exact ? filters : new Map();
    const slots = range(this.dimension.slots).filter((slot) => this.inSlot(from, slot));
    if (String(slots) === String(this.track.occupied)) return false;
    this.track = new Track(this.dimension, slots);
    return true;
  }
}
