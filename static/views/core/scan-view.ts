import type { Sample } from "../../data/model/aggregate";
import type { ViewSpec } from "../../data/model/manifest";
import { CardView } from "./card-view";
import { STOPPED, type Status, UPDATING } from "./status";
import type { Context } from "./view";

/** What a scan has made of `rows` out of `total` rows. */
export type Snapshot = Sample & { exact: boolean };

/** A view that has the server scan the selected rows for it, such as a table or a job. */
export abstract class ScanView<
  Spec extends ViewSpec,
  Params,
  Answer extends Snapshot,
> extends CardView<Spec> {
  readonly scan = this.request((params: Params, signal) => this.load(params, signal));

  constructor(spec: Spec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    context.selection.changed.listen(() => this.update(), signal);
  }

  /** What to ask for just now. Call `update` if it changes with anything but the selection. */
  protected abstract params(): Params;

  protected abstract load(params: Params, signal: AbortSignal): AsyncIterable<Answer>;

  /** Shows an answer, which may be for earlier parameters while it waits for the next. */
  protected abstract render(answer: Answer | undefined): void;

  /** The badge of an answer from a share of the rows. */
  protected abstract badge(share: number, stopped: boolean): string;

  /** What `values()` gives for an exact answer. */
  protected abstract records(answer: Answer): object[];

  values(): Promise<object[]> {
    const { scan } = this;
    return this.read(() => (scan.answer?.exact ? this.records(scan.answer) : undefined));
  }

  protected update(): void {
    this.scan.wake(this.awake);
    this.scan.ask(this.params());
    this.refresh();
  }

  protected status(): Status {
    const { state, error, answer, shown } = this.scan;
    const stopped = state === "stopped";
    if (error) return { state: "failed", message: error.message };
    if (answer?.exact) return { state: "exact" };
    if (answer) {
      const badge = this.badge(answer.rows / answer.total, stopped);
      return { state: stopped ? state : "estimate", badge };
    }
    if (stopped) return { state, message: STOPPED };
    return shown ? UPDATING : { state: "loading" };
  }

  protected override refresh(): void {
    super.refresh();
    this.render(this.scan.shown);
  }
}
