import type { Range } from "../../../data/model/ranges";
import type { Scan } from "../../core/view";

/** What lies under a map's bins. */
export interface Basemap {
  readonly element: HTMLElement;
  /** Its attribution, and what is wrong with it, if anything. */
  readonly credit: string;
  readonly loading: boolean;
  /** A download that failed, for the page to try again after an outage. */
  readonly scan?: Scan;
  /** `spans` are the shares of the world in view, from the west and from the south. */
  show(spans: readonly Range[], width: number, height: number): void;
}
