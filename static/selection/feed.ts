import { Emitter } from "../data/emitter";
import { KeyedChildren } from "../data/keyed-children";
import { ORIGINS, type Origin } from "../data/model/cube";
import { answers, pose, type Question, remaining, type Subject } from "../data/model/question";
import { type Filters, joined, sameFilters } from "../data/model/ranges";
import { countRows, type Table } from "../data/model/table";
import type { Source } from "../data/transport/source";
import type { TableRequest } from "../data/transport/table-request";
import { fewestBins } from "./resolution";
import { type Brushes, type Focus, filtersFor, type Selection } from "./selection";

/** All that a roll-up needs. A feed makes a new one only when the result may differ. */
export interface Reading {
  table: Table;
  question: Question;
  /** The filters that the roll-up has yet to apply. */
  filters: Filters;
}

/** The rows that a reading without axes selects, among those that were read. */
export const rowsOf = ({ table, question, filters }: Reading) =>
  countRows(table, ...question.free.map((name) => filters.get(name)));

export type FeedState =
  | "loading"
  /** The reading belongs to an earlier selection. */
  | "updating"
  | "estimate"
  | "stopped"
  | "exact"
  | "failed"
  /** No tile or cuboid covers the selection, and there are no rows to scan. */
  | "unavailable";

/** What a zoomed chart may be shown, besides its subject. */
interface Outlook {
  /** The same view in fewer and fewer bins, for when the subject cannot be had. */
  coarser: readonly Subject[];
  /** Where it is heading. */
  next?: Subject;
}

const NONE: Filters = new Map();

const sameAxes = (a: Pick<Subject, "axes">, b: Pick<Subject, "axes">) =>
  a.axes.every((axis, index) => axis === b.axes[index]);

/** Keeps one chart supplied with the table for the current selection, and for the next drag. */
export class Feed {
  state: FeedState = "loading";
  error?: Error;
  /** Whether only the bins are about to change, so that the reading is still true. */
  shifting = false;
  /** Over all rows, and the same axes as `reading`. */
  totals?: Reading;
  /** Under every brush but the owner's. */
  reading?: Reading;
  /** The brushes that apply to it just now. */
  filters = NONE;
  readonly changed = new Emitter();

  private awake = false;
  private held: TableRequest[] = [];
  private target?: TableRequest;
  private readonly listening: KeyedChildren<void, TableRequest>;
  /** The last request that was given up while it ran, with the filters it was asked for. */
  private superseded?: { request: TableRequest; filters: Filters };
  /** The filters that `reading` answers. */
  private answered = NONE;
  private outlook: Outlook = { coarser: [] };

  constructor(
    public subject: Subject,
    private readonly owner: string | undefined,
    private readonly source: Source,
    private readonly selection: Selection,
    signal: AbortSignal,
    /** Applied to the reading on top of the brushes. */
    private readonly within = NONE,
  ) {
    this.listening = new KeyedChildren(signal);
    selection.changed.listen(() => this.update(), signal);
    selection.handled.listen(() => this.update(), signal);
    const follow = (chart: Focus, brushes: Brushes) =>
      this.awake ? this.forDrag(chart, brushes) : undefined;
    selection.followers.add(follow);
    signal.addEventListener("abort", () => {
      selection.followers.delete(follow);
      this.wake(false);
    });
  }

  /** Whether nothing more is on its way, not even for the next drag. */
  get settled(): boolean {
    return this.held.every((request) => request.state !== "running");
  }

  /** Whether the answer comes from a scan. */
  get scanned(): boolean {
    return this.target?.origin === "scan";
  }

  /** Whether a stored tile holds the answer. */
  get tiled(): boolean {
    return this.origin(this.subject, this.filters) === "tile";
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

  /** The subject, and then what may stand in for it. */
  get subjects(): Subject[] {
    return [this.subject, ...this.outlook.coarser];
  }

  /** Turns to other bins. The readings stay as they are until those have arrived. */
  look(subject: Subject, outlook: Outlook): void {
    this.subject = subject;
    this.outlook = outlook;
    this.update();
  }

  /** Whether a tile or a cuboid gives this feed's result under some brushes. */
  stored(brushes: Brushes): boolean {
    const filters = this.under(brushes);
    return this.subjects.some((subject) => this.covered(subject, filters));
  }

  private under(brushes: Brushes): Filters {
    return joined([...filtersFor(brushes, this.owner), ...this.within]);
  }

  private pose(subject: Subject, filters: Filters, moving?: readonly string[]): Question {
    return pose(subject, filters, moving, this.source.cube);
  }

  private covered(subject: Subject, filters: Filters): boolean {
    return this.source.cube.stores(this.pose(subject, filters));
  }

  private origin(subject: Subject, filters: Filters): Origin | undefined {
    return this.source.cube.origin(this.pose(subject, filters));
  }

  /** The question for a drag on a chart, in as many bins as that can afford. */
  private forDrag(focus: Focus, brushes: Brushes): Question {
    const filters = this.under(brushes);
    const grid = focus.grid?.map(({ axis }) => axis) ?? focus.dimensions;
    const moving = focus.owner === this.owner ? [] : grid;
    const map = this.subject.axes.some((axis) => this.source.cube.dimension(axis).geographic);
    const questions = this.subjects.map((subject) => this.pose(subject, filters, moving));
    const question =
      questions[questions[0].free.length > 0 ? (fewestBins(this.source, questions, map) ?? 0) : 0];
    // The brushed chart, and any that draws its dimension, can mostly go on with the table it has.
    // Asking anew would have the server read the rows twice, once for each queue.
    const { target, source } = this;
    const moves = (axis: string) => focus.dimensions.includes(source.cube.dimension(axis).name);
    const enough =
      question.free.length === 0 &&
      (target?.state === "exact" || target?.state === "running") &&
      sameAxes(target.question, question) &&
      answers(target.question, filters, source.cube) &&
      !target.question.free.some(moves);
    return enough ? target.question : question;
  }

  /** The stored tiles of the window that a pan is heading for. A stream would hold up the current one. */
  private askNext(filters: Filters): (TableRequest | undefined)[] {
    const { next } = this.outlook;
    if (!next || this.selection.dragging || this.origin(next, filters) !== "tile") return [];
    return [NONE, filters].map((where) => this.source.ask(this.pose(next, where)));
  }

  private update(): void {
    if (!this.awake) return;
    const { source, selection } = this;
    const { cube } = source;
    const filters = this.under(selection.brushes);
    const { focus } = selection;
    const ahead = focus && source.ask(this.forDrag(focus, selection.ahead));
    const finest = cube.streams
      ? this.subject
      : (this.subjects.find((own) => this.covered(own, filters)) ?? this.subject);
    const rough = (ahead && this.subjects.find((own) => sameAxes(own, ahead.question))) ?? finest;
    const subject = selection.dragging ? rough : finest;
    const totals = source.ask(this.pose(subject, NONE));
    // Both ends of a drag are held throughout, so that it starts without a request.
    const spare = [rough, finest].map((own) => source.ask(this.pose(own, NONE)));

    const usable = [totals, this.target, ahead].filter(
      (request): request is TableRequest =>
        request !== undefined &&
        sameAxes(request.question, subject) &&
        answers(request.question, filters, cube),
    );
    // What is on its way will do, unless a table for just this selection has a cheaper origin.
    const own = ORIGINS.indexOf(this.origin(subject, filters) ?? "scan");
    const cheap = usable.filter(({ origin }) => ORIGINS.indexOf(origin) <= own);
    let target =
      usable.find(({ state }) => state === "exact") ??
      cheap.find(({ origin }) => origin === "tile") ??
      cheap.find(({ state }) => state === "running") ??
      cheap.at(0);
    target = source.ask(target?.question ?? this.pose(subject, filters));

    const previous = this.target;
    if (previous && previous !== target && previous.state === "running" && !previous.table) {
      // Its queue still owes it one snapshot, unless an older one is waiting for that.
      if (!this.owed()) this.superseded = { request: previous, filters: this.filters };
    }
    this.target = target;
    const moved = !sameFilters(filters, this.filters);
    this.filters = filters;
    if (target?.state === "exact") spare.push(...this.askNext(filters));
    this.hold([totals, ahead, target, ...spare].filter((request) => request !== undefined));
    this.publish(totals, moved);
  }

  private owed(): boolean {
    const request = this.superseded?.request;
    return request?.state === "running" && request.sent && !request.table;
  }

  private hold(requests: TableRequest[]): void {
    const released = this.held;
    this.held = requests;
    for (const request of released) this.source.release(request);
    const heard = this.superseded ? [...requests, this.superseded.request] : requests;
    const emitters = new Map(heard.map((request) => [request, request.changed]));
    this.listening.keep(emitters, (news, signal) => news.listen(() => this.update(), signal));
  }

  private read(request: TableRequest, all: Filters, old?: Reading): Reading | undefined {
    const { table, question } = request;
    if (!table) return old;
    const filters = remaining(question, all, this.source.cube);
    if (old?.table === table && sameFilters(old.filters, filters)) return old;
    return { table, question, filters };
  }

  private publish(totalsRequest: TableRequest | undefined, moved: boolean): void {
    const { target, superseded } = this;
    const error = totalsRequest?.error ?? target?.error;
    const hopeless = Boolean(error) || !target || target.state === "stopped";
    // New bins replace the old only once both their totals and their selection are here.
    const turning =
      this.totals && totalsRequest && !sameAxes(this.totals.question, totalsRequest.question);
    const waiting = Boolean(turning && !(totalsRequest?.table && (target?.table || hopeless)));
    const totals = waiting
      ? this.totals
      : totalsRequest && this.read(totalsRequest, NONE, this.totals);
    const fits = (request: TableRequest) =>
      Boolean(request.table && (!totals || sameAxes(request.question, totals.question)));
    let reading = this.reading;
    if (target && fits(target)) {
      reading = this.read(target, this.filters, reading);
      this.answered = this.filters;
      // From here on, a late reply to an older selection has nowhere to go.
      this.superseded = undefined;
    } else if (superseded && fits(superseded.request)) {
      reading = this.read(superseded.request, superseded.filters, reading);
      this.answered = superseded.filters;
      this.superseded = undefined;
    }

    let state: FeedState;
    if (error) state = "failed";
    else if (!target) state = "unavailable";
    else if ([target, totalsRequest].some((request) => request?.state === "stopped"))
      state = "stopped";
    else if (!totals) state = "loading";
    else if (waiting || !target.table) state = "updating";
    else state = target.state === "exact" && !totals.table.sample ? "exact" : "estimate";
    // Numbers for an earlier selection may bridge a wait, but must not stand in for an answer.
    if (error || !target || (state === "stopped" && (waiting || !target.table)))
      reading = undefined;
    if (reading && totals && !sameAxes(reading.question, totals.question)) reading = undefined;
    const shifting =
      state === "updating" &&
      waiting &&
      !reading?.table.sample &&
      sameFilters(this.answered, this.filters);

    const same = totals === this.totals && reading === this.reading && error === this.error;
    if (same && state === this.state && shifting === this.shifting && !moved) return;
    Object.assign(this, { totals, reading, error, state, shifting });
    this.changed.emit();
  }
}
