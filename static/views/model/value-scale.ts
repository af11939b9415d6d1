import { nice, ticks } from "d3-array";
import { type Domain, hull } from "../geometry/extents";

/** Places the values of bars and lines between two pixels. Charts share one by sharing its extents. */
export class ValueScale {
  /** Holds all of the extents, and has round ends. */
  readonly domain: Domain;

  /** `range` is where the domain's ends lie. They are rounded to about one of so many `steps`. */
  constructor(
    extents: (Domain | undefined)[],
    readonly range: Domain,
    steps: number,
  ) {
    const [low, high] = hull(extents) ?? [0, 0];
    const pad = low === high ? Math.abs(low) / 2 || 1 : 0;
    this.domain = nice(low === 0 ? 0 : low - pad, high + pad, steps);
  }

  pixelOf(value: number): number {
    const [[low, high], [from, to]] = [this.domain, this.range];
    return from + ((to - from) * (value - low)) / (high - low);
  }

  ticks(count: number): number[] {
    return ticks(...this.domain, count);
  }
}
