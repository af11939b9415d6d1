import type { Cube } from "../../data/model/cube";
import type { Feed } from "../../selection/feed";
import type { Status } from "./card";
import { UPDATING } from "./card";

/** Why a feed will never be exact unless somebody acts; nothing if it may yet be. */
export function obstacle(feed: Feed, cube: Cube): string | undefined {
  if (feed.state === "failed") return feed.error?.message;
  if (feed.state === "stopped") return "The scan was stopped before it was exact.";
  if (feed.state !== "unavailable") return undefined;
  return `${cube.whyNoStreams}, and no stored tile links this chart to the selection. Grey shows all ${cube.noun}.`;
}

export function statusOf(feed: Feed, cube: Cube): Status {
  const { state, reading, subject } = feed;
  if (state === "exact" || state === "loading") return { state };
  if (feed.shifting) return { state, badge: "Loading…" };
  if (state === "updating") return UPDATING;
  if (!reading) return { state, message: obstacle(feed, cube) };
  const what = subject.aggregate.rough.badge;
  return { state, badge: state === "stopped" ? `${what}, stopped` : what };
}
