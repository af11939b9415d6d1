import type { JobViewSpec } from "../../../data/model/manifest";
import type { Painter } from "../../../gpu/stage";
import { Card, type Status, UPDATING } from "../../core/card";
import { afterPaint, type Context, type Member, type Scan, type View } from "../../core/view";
import { button, html, setText } from "../../dom/elements";
import { ChartMenu } from "../../saving/chart-menu";
import { JobStream, type Snapshot } from "./job-stream";

/** A job has no tile to follow a drag with, so it waits for the brush to rest. */
const REST_MS = 150;

/** What a job that is registered on the server makes of the selected rows. */
export class JobView implements View, Member, Painter {
  visible = false;
  private readonly card: Card;
  private readonly output = html("div", "output");
  private readonly progress = html("progress");
  private readonly control: HTMLElement;
  /** Absent until the current selection has been asked for. */
  private run?: JobStream;
  private shown?: Snapshot;
  private timer = 0;
  private readers = 0;

  constructor(
    private readonly spec: JobViewSpec,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { selection, members, stage } = context;
    this.card = new Card(spec.id, spec.title, { clear() {}, retry: () => this.renew() });
    this.control = button("Stop", () => this.stopOrResume(), "link");
    this.progress.ariaLabel = "Rows scanned";
    this.card.caption.append(this.progress, this.control);
    this.card.surface.replaceWith(this.output);
    this.element.classList.add("job");
    this.element.append(new ChartMenu(spec, this, context, signal).element);
    selection.changed.listen(() => this.renew(), signal);
    members.set(spec.id, this);
    stage.add(this, signal);
    signal.addEventListener("abort", () => {
      members.delete(spec.id);
      this.drop();
    });
    this.show();
  }

  get element(): HTMLElement {
    return this.card.element;
  }

  get plot(): HTMLElement {
    return this.card.plot;
  }

  get busy(): boolean {
    return this.timer !== 0 || this.run?.state === "running";
  }

  get failure(): string | undefined {
    const stopped = this.run?.state === "stopped";
    return stopped ? "The job was stopped before it was exact." : this.run?.error?.message;
  }

  get scan(): Scan | undefined {
    const { run } = this;
    if (!run) return undefined;
    const stop = () => {
      run.stop();
      this.show();
    };
    const { state, error, snapshot } = run;
    return { state, error, progress: snapshot?.progress ?? 0, stop, retry: () => this.renew() };
  }

  /** Out of sight it asks for nothing. */
  place(visible: boolean): void {
    this.visible = visible;
    if (!this.wanted && this.busy) this.drop();
    else if (this.wanted && !this.run && !this.busy) this.renew();
  }

  paint(): void {}

  /** The job's exact JSON as the only record; none for an image. */
  async values(): Promise<object[]> {
    this.readers++;
    this.place(this.visible);
    await afterPaint(this.context, () => !this.busy).finally(() => this.readers--);
    const problem = this.unavailable ?? this.failure;
    if (problem) throw new Error(`${this.spec.id}: ${problem}`);
    return this.shown?.image ? [] : [{ result: this.shown?.result }];
  }

  private get unavailable(): string | undefined {
    const { pointer, manifest, whyNoStreams } = this.context.cube;
    return pointer.live && manifest.tablets
      ? undefined
      : `${whyNoStreams}, so it cannot run a job.`;
  }

  private get wanted(): boolean {
    return !this.unavailable && (this.visible || this.readers > 0);
  }

  private drop(): void {
    clearTimeout(this.timer);
    this.timer = 0;
    this.run?.stop();
    this.run = undefined;
  }

  private renew(): void {
    const { cube, selection } = this.context;
    const { job, options } = this.spec;
    const start = () => {
      const { where } = selection;
      this.timer = 0;
      this.run = new JobStream(cube, { job, options, where }, () => this.show());
      this.show();
    };
    this.drop();
    if (this.wanted) this.timer = setTimeout(start, selection.dragging ? REST_MS : 0);
    this.show();
  }

  private stopOrResume(): void {
    if (this.run?.state === "stopped") this.renew();
    else this.scan?.stop();
  }

  private status(): Status {
    const { run, unavailable } = this;
    if (unavailable) return { state: "unavailable", message: unavailable };
    if (run?.state === "complete") return { state: "exact" };
    if (run?.state === "failed") return { state: "failed", message: this.failure };
    const percent = `${Math.floor((run?.snapshot?.progress ?? 0) * 100)}%`;
    if (run?.state === "stopped") {
      if (!run.snapshot) return { state: "stopped", message: this.failure };
      return { state: "stopped", badge: `Estimate, stopped at ${percent}` };
    }
    if (run?.snapshot) return { state: "estimate", badge: `Estimate from ${percent}` };
    return this.shown ? UPDATING : { state: "loading" };
  }

  private show(): void {
    const { state, snapshot } = this.run ?? {};
    // The result for an earlier selection may bridge a wait, but must not stand in for an answer.
    const bridges = state === undefined || state === "running";
    const next = state === "failed" ? undefined : (snapshot ?? (bridges ? this.shown : undefined));
    if (next !== this.shown) {
      this.shown = next;
      this.output.replaceChildren(...(next ? [this.contentOf(next), html("div", "hatch")] : []));
    }
    this.card.show(this.status());
    this.progress.value = snapshot?.progress ?? 0;
    this.progress.hidden = state !== "running";
    this.control.hidden = state !== "running" && state !== "stopped";
    setText(this.control, state === "stopped" ? "Resume" : "Stop");
    this.context.stage.schedule();
  }

  private contentOf({ image, result }: Snapshot): HTMLElement {
    if (image) return Object.assign(image, { alt: this.spec.title });
    const text = typeof result === "string" ? result : JSON.stringify(result, undefined, 2);
    return Object.assign(html("pre", "", text), { tabIndex: 0 });
  }
}
