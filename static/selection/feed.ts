import { Emitter } from "../data/emitter";
import type { Query } from "../data/query";
import { answers, dimensionsOf, pose, type Question, type Subject } from "../data/question";
import { type Filters, sameFilters } from "../data/ranges";
import type { Source } from "../data/source";
import type { Table } from "../data/table";
import { type Brushes, filtersFor, type Selection } from "./selection";

/** All that a roll-up needs. A feed makes a new one only when the result may differ. */
export interface Reading {
  table: Table;
  question: Question;
  /** The filters that the roll-up has yet to apply. */
  filters: Filters;
}

export type FeedState =
  | "loading"
  /** The reading belongs to an earlier selection. */
  | "updating"
  | "estimate"
  | "stopped"
  | "exact"
  | "failed"
  /** No tile covers the selection, and nothing can be streamed. */
  | "unavailable";

const NONE: Filters = new Map();

/** Keeps one chart supplied with the table for the current selection, and for the next drag. */
export class Feed {
  state: FeedState = "loading";
  error?: Error;
  /** Over all rows. */
  totals?: Reading;
  /** Under every brush but the owner's. */
  reading?: Reading;
  readonly changed = new Emitter();

  private awake = false;
  private held: Query[] = [];
  private target?: Query;
  private readonly listening = new Map<Query, AbortController>();
  /** The last query that was given up while it ran, with the filters it was asked for. */
  private superseded?: { query: Query; filters: Filters };
  private filters = NONE;

  constructor(
    readonly subject: Subject,
    private readonly owner: string | undefined,
    private readonly source: Source,
    private readonly selection: Selection,
    signal: AbortSignal,
  ) {
    selection.changed.listen(() => this.update(), signal);
    selection.handled.listen(() => this.update(), signal);
    signal.addEventListener("abort", () => this.wake(false));
  }

  /** Whether nothing more is on its way, not even for the next drag. */
  get settled(): boolean {
    return this.held.every((query) => query.state !== "running");
  }

  get filtered(): boolean {
    return this.filters.size > 0;
  }

  /** A sleeping feed asks for nothing, so charts out of sight cost nothing. */
  wake(awake: boolean): void {
    if (awake === this.awake) return;
    this.awake = awake;
    if (awake) this.update();
    else {
      this.target = this.superseded = this.reading = undefined;
      this.state = "loading";
      this.hold([]);
    }
  }

  /** Whether a stored tile gives this feed's result under some brushes. */
  stored(brushes: Brushes): boolean {
    return Boolean(this.source.cube.cover(pose(this.subject, filtersFor(brushes, this.owner))));
  }

  private update(): void {
    if (!this.awake) return;
    const { source, subject, selection } = this;
    const filters = filtersFor(selection.brushes, this.owner);
    const totals = source.ask(pose(subject, NONE));
    const ahead =
      selection.focus &&
      source.ask(
        pose(subject, filtersFor(selection.ahead, this.owner), selection.focus.dimensions),
      );

    const usable = [totals, this.target, ahead].filter(
      (query): query is Query => query !== undefined && answers(query.question, filters),
    );
    let target = usable.find((query) => query.state === "exact");
    // A stream is the last resort: a stored tile for just this selection is exact at once.
    target ??= usable.find((query) => !query.streamed);
    if (!target && !this.stored(selection.brushes)) {
      target = usable.find((query) => query.state === "running") ?? usable[0];
    }
    target = source.ask(target?.question ?? pose(subject, filters));

    const previous = this.target;
    if (previous && previous !== target && previous.state === "running" && !previous.table) {
      // Its lane still owes it one snapshot, unless an older one is waiting for that.
      if (!this.owed()) this.superseded = { query: previous, filters: this.filters };
    }
    this.target = target;
    const moved = !sameFilters(filters, this.filters);
    this.filters = filters;
    this.hold([totals, ahead, target].filter((query) => query !== undefined));
    this.publish(totals, moved);
  }

  private owed(): boolean {
    const query = this.superseded?.query;
    return query?.state === "running" && query.sent && !query.table;
  }

  private hold(queries: Query[]): void {
    const released = this.held;
    this.held = queries;
    for (const query of released) this.source.release(query);
    const heard = new Set(this.superseded ? [...queries, this.superseded.query] : queries);
    for (const [query, controller] of this.listening) {
      if (heard.delete(query)) continue;
      controller.abort();
      this.listening.delete(query);
    }
    for (const query of heard) {
      const controller = new AbortController();
      query.changed.listen(() => this.update(), controller.signal);
      this.listening.set(query, controller);
    }
  }

  private read({ table, question }: Query, all: Filters, old?: Reading): Reading | undefined {
    if (!table) return old;
    const open = dimensionsOf(question).filter((name) => !question.where.has(name));
    const filters = new Map([...all].filter(([name]) => open.includes(name)));
    return old?.table === table && sameFilters(old.filters, filters)
      ? old
      : { table, question, filters };
  }

  private publish(totalsQuery: Query | undefined, moved: boolean): void {
    const { target, superseded } = this;
    const totals = totalsQuery && this.read(totalsQuery, NONE, this.totals);
    const error = totalsQuery?.error ?? target?.error;
    let reading = this.reading;
    if (target?.table) {
      reading = this.read(target, this.filters, reading);
      // From here on, a late reply to an older selection has nowhere to go.
      this.superseded = undefined;
    } else if (superseded?.query.table) {
      reading = this.read(superseded.query, superseded.filters, reading);
      this.superseded = undefined;
    }

    let state: FeedState;
    if (error) state = "failed";
    else if (!target) state = "unavailable";
    else if (target.state === "stopped") state = "stopped";
    else if (!totals) state = "loading";
    else if (!target.table) state = "updating";
    else state = target.state === "exact" ? "exact" : "estimate";
    // Numbers for an earlier selection may bridge a wait, but must not stand in for an answer.
    if (error || !target || (state === "stopped" && !target.table)) reading = undefined;

    const same = totals === this.totals && reading === this.reading && error === this.error;
    if (same && state === this.state && !moved) return;
    Object.assign(this, { totals, reading, error, state });
    this.changed.emit();
  }
}
