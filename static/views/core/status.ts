import type { Cube } from "../../data/model/cube";
import type { Feed, FeedState } from "../../selection/feed";
import { button, html, setText } from "../dom/elements";

export interface Status {
  state: FeedState;
  /** A few words beside the title. */
  badge?: string;
  /** A sentence over the plot. */
  message?: string;
}

export const UPDATING: Status = { state: "updating", badge: "Updating…" };
export const STOPPED = "The scan was stopped before it was exact.";

/** A status in words: a badge for beside the title, and a note with Retry for over the plot. */
export class StatusNote {
  readonly badge = html("span", "badge");
  readonly element = html("div", { className: "note", role: "status", hidden: true });
  private readonly message = html("p");
  private readonly retry: HTMLElement;

  constructor(retry: () => void) {
    this.retry = button("Retry", retry);
    this.element.append(this.message, this.retry);
  }

  show({ state, badge = "", message = "" }: Status): void {
    setText(this.badge, badge);
    setText(this.message, message);
    this.element.toggleAttribute("hidden", !message);
    this.retry.toggleAttribute("hidden", state !== "failed");
  }
}

/** Why a view will never be exact unless somebody acts; nothing if it may yet be. */
export function failureOf({ state, message }: Status): string | undefined {
  if (state === "stopped") return STOPPED;
  return state === "failed" || state === "unavailable" ? message : undefined;
}

/** Why a feed will never be exact unless somebody acts; nothing if it may yet be. */
function obstacle(feed: Feed, cube: Cube): string | undefined {
  if (feed.state === "failed") return feed.error?.message;
  if (feed.state === "stopped") return STOPPED;
  if (feed.state !== "unavailable") return undefined;
  return `${cube.nothingStored} links this chart to the selection. Grey shows all ${cube.noun}.`;
}

export function statusOf(feed: Feed, cube: Cube): Status {
  const { state, reading, subject } = feed;
  if (state === "exact" || state === "loading")
    return { state, message: cube.manifest.rows === 0 ? `There are no ${cube.noun}.` : undefined };
  if (feed.shifting) return { state, badge: "Loading…" };
  if (state === "updating") return UPDATING;
  if (!reading) return { state, message: obstacle(feed, cube) };
  const what = subject.aggregate.rough.badge;
  return { state, badge: state === "stopped" ? `${what}, stopped` : what };
}
