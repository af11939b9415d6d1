import { Emitter } from "../../data/emitter";
import { keysOf, type State } from "../../views/core/state";
import type { Context } from "../../views/core/view";
import type { Notices } from "../status/notices";
import { GestureTracker } from "./gesture-tracker";
import { Link, type PageState, statesOf } from "./link";

/** Safari throws after 100 changes of the history in ten seconds, which a script can reach. */
const RATE_LIMIT = { writes: 80, milliseconds: 10_000 };
const MOST_LOSSES = 5;

/** A choice gets an entry of its own. An adjustment, as of a map to its window's size, does not. */
type Change = "choice" | "adjustment";

/** Keeps the page's state in its address, with one entry of the history for each finished gesture. */
export class PageHistory {
  /** Fires when a change is finished, whether by a gesture, a script or Back. */
  readonly settled = new Emitter();
  readonly link: Link;
  private readonly watched = new WeakSet<State<unknown>>();
  private readonly gestures = new GestureTracker();
  private change?: Change;
  /** The click that made the newest entry. */
  private click?: number;
  private writes: number[] = [];
  private waiting = 0;

  constructor(
    private readonly context: Context,
    state: PageState,
    private readonly notices: Notices,
  ) {
    const { selection, display } = context;
    this.link = new Link(context, state);
    for (const { changed } of [selection, display, state.tab, state.added, state.pins])
      changed.listen(() => this.note("choice"));
    const watchAll = () => {
      for (const [id, own] of statesOf(state)) this.watch(id, own);
    };
    state.added.changed.listen(watchAll);
    watchAll();
    for (const ended of [selection.handled, this.gestures.ended])
      ended.listen(() => this.schedule());
    addEventListener("popstate", () => this.follow());
    this.follow();
  }

  /** The page as it is now. An access token stays out of it. */
  get address(): string {
    const url = new URL(location.href);
    if (url.searchParams.has("token")) url.searchParams.delete("token");
    url.hash = this.link.spell();
    return url.href;
  }

  /** Loads the page again, and keeps its state even in the middle of a gesture. */
  reload(): void {
    this.write();
    location.reload();
  }

  private watch(id: string, state: State<unknown>): void {
    if (this.watched.has(state)) return;
    this.watched.add(state);
    const zoom = this.context.members.get(id)?.zoom;
    let size = zoom?.zoomDomain.size;
    state.changed.listen(() =>
      this.note(size === zoom?.zoomDomain.size && !state.correcting ? "choice" : "adjustment"),
    );
    zoom?.changed.listen(() => {
      size = zoom.zoomDomain.size;
    });
  }

  private follow(): void {
    const { hash, views } = keysOf(history.state);
    const exact = hash === location.hash ? keysOf(views) : {};
    const losses = this.link.follow(location.hash.slice(1), exact);
    this.notices.hide("link");
    if (losses.length > 0) {
      const said = losses.slice(0, MOST_LOSSES).join(" ");
      this.notices.show("link", `Part of this link does not fit the data as it is now. ${said}`);
    }
    this.click = undefined;
    this.change = "adjustment";
    this.schedule();
  }

  private note(change: Change): void {
    if (this.change !== "choice") this.change = change;
    this.schedule();
  }

  /** Waits for the rest of a change that has several parts, such as a chart and its brush. */
  private schedule(): void {
    if (this.change) queueMicrotask(() => this.finish());
  }

  private finish(): void {
    if (!this.change || this.gestures.busy || this.context.selection.dragging) return;
    const now = performance.now();
    this.writes = this.writes.filter((time) => now - time < RATE_LIMIT.milliseconds);
    clearTimeout(this.waiting);
    if (this.writes.length < RATE_LIMIT.writes) this.write();
    else this.waiting = setTimeout(() => this.finish(), 1000);
    this.settled.emit();
  }

  private write(): void {
    const { change, gestures } = this;
    this.change = undefined;
    const url = new URL(location.href);
    url.hash = this.link.spell();
    if (url.hash === location.hash) return;
    this.writes.push(performance.now());
    const entry = { hash: url.hash, views: this.link.exact };
    const again = gestures.click !== undefined && gestures.click === this.click;
    // In an iframe, Back belongs to the page around it.
    if (change === "choice" && !again && window === top) {
      history.pushState(entry, "", url);
      this.click = gestures.click;
    } else history.replaceState(entry, "", url);
  }
}
