import type { Player } from "../../selection/player";
import type { Figure } from "../core/figure";
import type { Context } from "../core/view";
import { menu } from "../dom/choices";
import { button, html, icon, iconButton, setText, swap } from "../dom/elements";
import { paceForm } from "./pace-form";

const ICONS = {
  rewind: "M3.5 3v10M12.5 3 6 8l6.5 5z",
  back: "M10 3.5 5.5 8l4.5 4.5",
  play: "M4.5 3 13 8l-8.5 5z",
  pause: "M5.5 3v10M10.5 3v10",
  on: "M6 3.5 10.5 8 6 12.5",
  pin: "M5.5 2.5h5M6.5 2.5v4L4 9.5h8l-2.5-3v-4M8 9.5V14",
  pace: "M2.5 5h11M2.5 11h11M6 3v4M10 9v4",
  close: "M4 4l8 8M12 4l-8 8",
};

/** Pauses, steps, rewinds and replays a refinement. The slider's far end is the chart itself. */
export class PlayBar {
  private readonly element = html("div", { className: "play-bar", role: "group" });
  private readonly slider = html("input", { type: "range", min: "1" });
  private readonly play: HTMLElement;
  private readonly pause: HTMLElement;
  private readonly pace: HTMLElement;
  private readonly problem = html("span");
  private readonly failure: HTMLElement;

  constructor(
    private readonly chart: Figure,
    private readonly player: Player,
    context: Context,
    close: () => void,
    signal: AbortSignal,
  ) {
    const { element, slider } = this;
    const group = (...parts: Node[]) => html("div", "tools", html("div", "", ...parts));
    const by = (steps: number) => () => player.seek(this.position + steps);
    this.play = iconButton(ICONS.play, "Play", () => player.play());
    this.pause = iconButton(ICONS.pause, "Pause", () => player.pause());
    const { form, show } = paceForm((pace) => player.restart(pace));
    this.pace = menu(icon(ICONS.pace), form, signal, "Sampling");
    this.pace.querySelector("summary")?.addEventListener("click", () => show(player.pace));
    const pin = () => {
      // A link has to say which step the picture is of.
      if (player.shown) player.pause();
      context.pin(chart.spec.id);
    };
    const retry = button("Retry", () => player.restart(), "link");
    this.failure = html("p", { className: "problem", role: "status" }, this.problem, " ", retry);
    slider.addEventListener("input", () => player.seek(slider.valueAsNumber));
    element.append(
      group(
        iconButton(ICONS.rewind, "Rewind", () => player.seek(1)),
        iconButton(ICONS.back, "Step back", by(-1)),
        this.play,
        this.pause,
        iconButton(ICONS.on, "Step forward", by(1)),
      ),
      slider,
      this.failure,
      this.pace,
      group(
        iconButton(ICONS.pin, "Pin this snapshot", pin),
        iconButton(ICONS.close, "Close the play bar", close),
      ),
    );
    element.ariaLabel = `Steps of ${chart.spec.title}`;
    player.changed.listen(() => this.update(), signal);
  }

  get open(): boolean {
    return this.element.parentNode !== null;
  }

  set open(open: boolean) {
    if (open === this.open) return;
    if (open) this.chart.element.append(this.element);
    else this.element.remove();
    this.player.watch(open);
  }

  focus(): void {
    this.slider.focus();
  }

  private get position(): number {
    return this.player.shown?.step.number ?? this.player.steps + 1;
  }

  private update(): void {
    const { slider, player, position } = this;
    const { steps, recording, playing, shown } = player;
    if (playing) swap(this.play, this.pause);
    else swap(this.pause, this.play);
    const [first] = recording.answer ?? [];
    const features = first !== undefined && first.rows === first.total;
    slider.max = String(steps + 1);
    slider.valueAsNumber = position;
    slider.ariaLabel = slider.title = features ? "Main features" : "Step";
    slider.ariaValueText = shown ? `${position} of ${steps}` : "The whole chart";
    // Where a tile holds the answer nothing is sampled.
    this.pace.hidden = this.chart.feed.tiled;
    const { error } = recording;
    setText(this.problem, error?.message ?? "");
    this.failure.hidden = !error;
    slider.hidden = Boolean(error);
  }
}
