import { Emitter } from "../emitter";
import { asError } from "./http";
import { pause } from "./post";

/** A request that the page waits for, and sends again after a failure or an outage. */
export interface TrackedRequest {
  readonly state: "idle" | "running" | "complete" | "stopped" | "failed";
  readonly error?: Error;
  readonly changed: Emitter;
  /** Does nothing unless it has failed or was stopped. */
  retry(): void;
}

/** Gives one answer, or better and better ones. */
export type Load<Params, Answer> = (
  params: Params,
  signal: AbortSignal,
) => Promise<Answer> | AsyncIterable<Answer>;

/** Loads what was asked for last. An earlier request is aborted, and its late answers ignored. */
export class LatestRequest<Params, Answer> implements TrackedRequest {
  /** Idle while nothing is asked for, or while what is asked for waits for `wake`. */
  state: TrackedRequest["state"] = "idle";
  error?: Error;
  /** The best answer so far to what was asked for last. */
  answer?: Answer;
  /** The same, or an earlier answer: that may bridge a wait, but never stands in for a failure. */
  shown?: Answer;
  /** Fires for all but `ask` and `wake`, whose caller knows. */
  readonly changed = new Emitter();

  private params?: Params;
  private awake = true;
  private controller?: AbortController;

  /** `delay` is the debounce: how many milliseconds the same thing must be wanted to be sent. */
  constructor(
    private readonly load: Load<Params, Answer>,
    private readonly signal: AbortSignal,
    private readonly delay = () => 0,
  ) {
    signal.addEventListener("abort", () => this.ask(undefined));
  }

  /** Does nothing, and returns false, if the parameters are the same as before in JSON. */
  ask(params: Params | undefined): boolean {
    if (JSON.stringify(params) === JSON.stringify(this.params)) return false;
    this.params = params;
    this.start();
    return true;
  }

  /** Asleep, it gives up a request that is under way, but keeps the outcome of one that ended. */
  wake(awake: boolean): void {
    if (awake === this.awake) return;
    this.awake = awake;
    if (this.state === "idle" || this.state === "running") this.start();
  }

  /** Keeps the answer that it has. */
  stop(): void {
    if (this.state === "running") this.end("stopped");
  }

  retry(): void {
    if (this.state !== "failed" && this.state !== "stopped") return;
    this.start();
    this.changed.emit();
  }

  private start(): void {
    const { params } = this;
    this.controller?.abort();
    this.answer = this.error = undefined;
    this.state = "idle";
    if (params === undefined || !this.awake || this.signal.aborted) return;
    this.state = "running";
    this.controller = new AbortController();
    void this.follow(params, this.controller.signal);
  }

  private async follow(params: Params, signal: AbortSignal): Promise<void> {
    const delay = this.delay();
    try {
      // Even without a delay it lets the caller finish, so that several changes cost one request.
      await (delay > 0 && pause(delay, signal));
      signal.throwIfAborted();
      const answers = this.load(params, signal);
      for await (const answer of answers instanceof Promise ? [answers] : answers) {
        signal.throwIfAborted();
        this.answer = this.shown = answer;
        this.changed.emit();
      }
      if (!signal.aborted) this.end("complete");
    } catch (thrown) {
      if (!signal.aborted) this.end("failed", asError(thrown));
    }
  }

  private end(state: TrackedRequest["state"], error?: Error): void {
    this.controller?.abort();
    this.state = state;
    this.error = error;
    if (error) this.answer = undefined;
    this.shown = this.answer;
    this.changed.emit();
  }
}
