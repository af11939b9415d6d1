import { LatestRequest, type Load, type TrackedRequest } from "../../data/transport/latest-request";
import type { Blank, Painter } from "../../gpu/stage";
import type { Viewport } from "../../gpu/viewport";
import { setData } from "../dom/elements";
import { failureOf, type Status } from "./status";
import { afterPaint, type Context, type Member } from "./view";

/** A drag changes the selection in every frame, so a request waits until it has rested this long. */
const REST_MS = 120;

/**
 * The life of whatever has an id on the page and asks for data: a chart, a cell of the matrix, a
 * table, a job or a canvas. A subclass says what it asks for and how it shows the answer.
 *
 * 1. Made, it joins the page's members and the stage. It starts asleep.
 * 2. It is `awake` while it is in sight, or while a script or a download waits in `read`. At each
 *    change of that, `update` is called, to ask for data or to let go of it.
 * 3. Tiles come through a `Feed`. All else comes through a `request`, of which the latest wins.
 * 4. News from either calls `refresh`, which shows the `status`. The stage then calls `paint`.
 * 5. The page waits while it is `busy`, reports its `failure`, and retries its `requests` when the
 *    server is back. Its `scan` has the toolbar's progress, Stop and Resume.
 * 6. When its signal aborts it leaves the page, its requests end, and its readers are rejected.
 */
export abstract class Lifecycle implements Member, Painter {
  readonly element: HTMLElement;
  readonly plot: HTMLElement;
  readonly requests = new Set<TrackedRequest>();
  readonly drawsMarks: boolean = false;
  visible = false;
  /** Why the stage does not show its marks, as the status that takes the place of its own. */
  blank?: Status;
  /** Why this page can never supply it, such as a static copy. It then never wakes. */
  protected unavailable?: string;

  private readers = 0;
  private wasAwake?: boolean;

  constructor(
    readonly id: string,
    { element, plot }: Pick<Painter, "element" | "plot">,
    protected readonly context: Context,
    protected readonly signal: AbortSignal,
  ) {
    const { members, stage } = context;
    this.element = element;
    this.plot = plot;
    Object.assign(element.dataset, { view: id, state: "loading" });
    members.set(id, this);
    stage.add(this, signal);
    signal.addEventListener("abort", () => {
      // Its successor may have taken the id already.
      if (members.get(id) === this) members.delete(id);
      element.remove();
    });
  }

  get awake(): boolean {
    return (this.visible || this.readers > 0) && !this.unavailable && !this.signal.aborted;
  }

  get busy(): boolean {
    return this.awake && [...this.requests].some(({ state }) => state === "running");
  }

  get failure(): string | undefined {
    return failureOf(this.blank ?? this.status());
  }

  abstract values(): Promise<object[]>;

  /** Wakes its feeds and requests, or puts them to sleep. */
  protected abstract update(): void;

  protected abstract status(): Status;

  place(visible: boolean): void {
    this.visible = visible;
    this.review();
  }

  paint(_view: Viewport): void {}

  showBlank(blank?: Blank): void {
    if (Boolean(blank) === Boolean(this.blank) && blank?.message === this.blank?.message) return;
    this.blank = blank && { ...blank, state: blank.message ? "failed" : "loading" };
    this.refresh();
  }

  /** A tracked request that ends with the view. By default it waits for a drag to rest. */
  request<Params, Answer>(
    load: Load<Params, Answer>,
    delay = (): number => (this.context.selection.dragging ? REST_MS : 0),
  ): LatestRequest<Params, Answer> {
    return this.track(new LatestRequest(load, this.signal, delay));
  }

  /** Counts a request as its own until the signal aborts. */
  track<T extends TrackedRequest>(request: T, signal = this.signal): T {
    this.requests.add(request);
    request.changed.listen(() => this.refresh(), signal);
    signal.addEventListener("abort", () => this.requests.delete(request));
    return request;
  }

  retry(): void {
    for (const request of this.requests) request.retry();
    if (!this.blank) return;
    this.context.stage.canvas.reclaim();
    this.context.stage.invalidate(this);
  }

  protected refresh(): void {
    setData(this.element, "state", (this.blank ?? this.status()).state);
    this.context.stage.invalidate(this);
  }

  /** Stays awake until it is `ready`, and gives what `take` finds then, or says why that is nothing. */
  protected async read<T>(take: () => T | undefined, ready = () => !this.busy): Promise<T> {
    this.readers++;
    try {
      this.review();
      await afterPaint(this.context, ready, this.signal);
      const found = this.unavailable ? undefined : take();
      if (found === undefined) throw new Error(`${this.id}: ${this.unavailable ?? this.failure}`);
      return found;
    } finally {
      this.readers--;
      this.review();
    }
  }

  private review(): void {
    if (this.awake === this.wasAwake || this.signal.aborted) return;
    this.wasAwake = this.awake;
    this.update();
  }
}
