import type { Range } from "../../../data/model/ranges";

/** What lies under a map's bins. */
export interface Basemap {
  readonly element: HTMLElement;
  /** Its attribution, and what is wrong with it, if anything. */
  readonly credit: string;
  /** Whether it waits for images, which are none of the chart's requests. */
  readonly loading?: boolean;
  /** `spans` are the shares of the world in view, from the west and from the south. */
  show(spans: readonly Range[], width: number, height: number): void;
}
