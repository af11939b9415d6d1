import { Emitter } from "../data/emitter";
import type { Cube } from "../data/model/cube";
import { LatestRequest } from "../data/transport/latest-request";
import { type Pace, type RefineParams, recordSteps } from "../data/transport/recording";
import { BLOCK_MEAN, type Change, type Step, stepAfter, tableOf } from "../data/transport/steps";
import type { Feed, Reading } from "./feed";
import type { Selection } from "./selection";

/** Later splits are ever smaller, so playback takes one more at a time after each so many. */
const HASTE = 12;

export const DEFAULT_PACE = { samples: 25_000, decay: 1.02 };

/** A step, as a chart draws it. */
export interface Shown {
  step: Step;
  reading: Reading;
}

/**
 * Decides which step of a refinement stands in for a feed's reading. The steps come from a request
 * of their own, which reads little; the exact chart comes from the feed, whose scan others share.
 */
export class Player {
  /** `live` plays only until the feed is exact. The other two are the viewer's doing. */
  mode: "live" | "playing" | "paused" = "live";
  readonly recording: LatestRequest<RefineParams, Change[]>;
  shown?: Shown;
  readonly changed = new Emitter();

  pace: Pace = DEFAULT_PACE;

  private watched = false;
  /** What `mode` and `position` are for. Unlike the recording, it outlasts a time out of sight. */
  private subject = "";
  private position = 1;
  private timer = 0;

  constructor(
    private readonly feed: Feed,
    private readonly cube: Cube,
    private readonly selection: Selection,
    /** Whether steps replace running estimates. */
    public refining: boolean,
    private readonly tickMs: () => number,
    signal: AbortSignal,
  ) {
    this.recording = new LatestRequest((params, ended) => recordSteps(cube, params, ended), signal);
    for (const news of [feed.changed, selection.handled, this.recording.changed])
      news.listen(() => this.update(), signal);
    signal.addEventListener("abort", () => clearTimeout(this.timer));
  }

  get steps(): number {
    return this.recording.answer?.length ?? 0;
  }

  /** The step that it is paused at. */
  get held(): number | undefined {
    return this.mode === "paused" ? this.position : undefined;
  }

  get busy(): boolean {
    return this.timer !== 0;
  }

  /** Whether the chart is to show a step that has not come yet. */
  get waiting(): boolean {
    return this.stepping && !this.shown && this.recording.state === "running";
  }

  /** Whether it moves on by itself. */
  get playing(): boolean {
    return this.mode !== "paused" && this.stepping && this.feed.state !== "stopped";
  }

  private get stepping(): boolean {
    const { state } = this.feed;
    const streaming = state === "updating" ? this.feed.scanned : state !== "exact";
    return this.mode !== "live" || (this.refining && streaming);
  }

  refine(refining: boolean): void {
    this.refining = refining;
    this.enter("live");
  }

  /** While it is watched, it records the steps even of a chart that is exact. */
  watch(watched: boolean): void {
    this.watched = watched;
    this.enter(watched ? this.mode : "live");
  }

  /** Past the last step is the chart itself. */
  seek(position: number): void {
    const past = position > this.steps && this.recording.state !== "running";
    if (past && this.feed.state === "exact") this.enter("live");
    else this.enter("paused", Math.max(Math.min(position, this.steps), 1));
  }

  /** Pauses at a step of whatever it records now or next, or without one returns to the chart. */
  cue(step: number | undefined, pace: Pace): void {
    Object.assign(this, { pace, subject: "" });
    this.enter(step ? "paused" : "live", step);
  }

  pause(): void {
    this.enter("paused");
  }

  /** From the step on show, or else from the first. */
  play(): void {
    this.enter(this.feed.state === "exact" || !this.refining ? "playing" : "live");
  }

  /** Records again, and plays. */
  restart(pace = this.pace): void {
    this.recording.ask(undefined);
    Object.assign(this, { pace, mode: "live", position: 1 });
    this.update();
    this.play();
  }

  private update(): void {
    const { feed, selection, recording, held } = this;
    // A drag is answered locally, and would otherwise cost a request for each move.
    const able = !selection.dragging && !["loading", "failed", "unavailable"].includes(feed.state);
    const active = () => this.shown !== undefined || recording.state !== "idle";
    const wasActive = active();
    const dimensions = feed.totals?.question.axes ?? [];
    const where = Object.fromEntries(feed.filters);
    const params = { dimensions, value: feed.subject.aggregate.name, where };
    if (able) {
      const subject = JSON.stringify(params);
      if (this.subject && subject !== this.subject)
        Object.assign(this, { mode: "live", position: 1 });
      this.subject = subject;
    }
    if (recording.ask(able ? { ...params, ...this.pace } : undefined)) this.shown = undefined;
    recording.wake(this.stepping || this.watched);
    if (feed.state === "stopped") recording.stop();
    else if (recording.state === "stopped") recording.retry();
    this.show(dimensions);
    this.schedule();
    if (wasActive || active() || held !== this.held) this.changed.emit();
  }

  private enter(mode: Player["mode"], position = this.shown?.step.number ?? 1): void {
    this.mode = mode;
    this.position = position;
    this.update();
    this.changed.emit();
  }

  private show(axes: readonly string[]): void {
    const { recording, steps } = this;
    // A cued step may be from a build that had more.
    if (recording.state === "complete") this.position = Math.max(Math.min(this.position, steps), 1);
    const { position } = this;
    const ended = recording.state === "failed" || (recording.state === "complete" && steps === 0);
    if (ended) this.mode = "live";
    if (recording.state === "idle" || ended || !this.stepping) this.shown = undefined;
    else if (recording.answer && position <= steps && position !== this.shown?.step.number) {
      const step = stepAfter(recording.answer.slice(0, position));
      const dimensions = axes.map((name) => this.cube.dimension(name));
      const question = { axes, free: [], where: new Map(), aggregate: BLOCK_MEAN };
      const reading = { table: tableOf(step, dimensions), question, filters: new Map() };
      this.shown = { step, reading };
    }
  }

  private schedule(): void {
    const ends = this.mode === "playing" && this.recording.state === "complete";
    if (this.shown && this.playing && (this.position < this.steps || ends)) {
      this.timer ||= setTimeout(() => this.advance(), this.tickMs());
    } else {
      clearTimeout(this.timer);
      this.timer = 0;
    }
  }

  private advance(): void {
    const { position, steps } = this;
    this.timer = 0;
    if (position >= steps) this.enter("live");
    else this.enter(this.mode, Math.min(position + Math.ceil(position / HASTE), steps));
  }
}
