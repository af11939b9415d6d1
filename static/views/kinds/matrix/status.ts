import type { Cube } from "../../../data/model/cube";
import type { Feed, FeedState } from "../../../selection/feed";
import { type Status, statusOf } from "../../core/status";

const WORST_FIRST: FeedState[] = [
  "failed",
  "unavailable",
  "stopped",
  "loading",
  "updating",
  "estimate",
  "exact",
];

/** The feed that is furthest from exact; of equals, the first. */
export function worstOf(feeds: readonly Feed[]): Feed {
  const rank = ({ state }: Feed) => WORST_FIRST.indexOf(state);
  return feeds.reduce((a, b) => (rank(b) < rank(a) ? b : a));
}

/** Says once for the whole matrix what its charts are too small to say. */
export function statusOfAll(feeds: readonly Feed[], cube: Cube): Status {
  if (feeds.length === 0) return { state: "loading" };
  const worst = worstOf(feeds);
  if (worst.state !== "unavailable") return statusOf(worst, cube);
  const lack = worst.totals
    ? "links the grey charts to the selection."
    : "has the blank charts. Choose another aggregate or other fields.";
  return { state: worst.state, message: `${cube.nothingStored} ${lack}` };
}
