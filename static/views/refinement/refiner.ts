import { REFINED_CELLS } from "../../data/model/limits";
import type { Reading } from "../../selection/feed";
import { Player } from "../../selection/player";
import type { Figure } from "../core/figure";
import type { State } from "../core/state";
import { type Status, UPDATING } from "../core/status";
import type { Context } from "../core/view";
import { checkbox } from "../dom/choices";
import { button, html } from "../dom/elements";
import type { PlotLayout } from "../geometry/plot-layout";
import { aggregateTitle, formatCount, formatValue } from "../guides/labels";
import type { TooltipContent } from "../guides/tooltip";
import { PlayBar } from "./play-bar";
import { createSteps, type Steps } from "./settings";
import { SparseBinDots } from "./sparse-bin-dots";

const TICK_MS = { usual: 140, reducedMotion: 700 };
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** As the server decides it. */
export function canRefine({ spec, dimensions, aggregate }: Figure): boolean {
  const cells = dimensions.reduce((product, { slots }) => product * slots, 1);
  const shaped = dimensions.length > 1 ? spec.type !== "map" : dimensions[0].ordered;
  return shaped && aggregate.refinable && cells <= REFINED_CELLS;
}

/** The steps are the server's work, so a static copy can only say why it has none. */
export function excuseRefinement({ menu }: Figure): void {
  const why = "Refining a chart step by step needs the server. This is a static copy.";
  menu.append(html("p", "excuse", why));
}

/** A chart's refinement: its controls, and the words and marks that go with a step. */
export class Refiner {
  readonly player: Player;
  readonly state: State<Steps>;
  private readonly unsure: SparseBinDots;
  private readonly link: HTMLElement;
  private readonly toggle = checkbox((refine) => this.choose({ refine, step: undefined }));
  private bar?: PlayBar;
  /** Whether the player is being brought into line with the state, and has nothing to tell it. */
  private following = false;
  /** What was drawn last, which bridges the wait for a first step. */
  private last?: Reading;

  constructor(
    private readonly chart: Figure,
    private readonly context: Context,
    private readonly signal: AbortSignal,
  ) {
    const { feed, card, spec, menu } = chart;
    const tick = () => (reducedMotion.matches ? TICK_MS.reducedMotion : TICK_MS.usual);
    const refining = spec.progressive === "refine";
    const player = new Player(feed, context.cube, context.selection, refining, tick, signal);
    this.player = player;
    chart.track(player.recording);
    this.unsure = new SparseBinDots(card.plot);
    const state = createSteps(refining);
    this.state = state;

    const open = () => {
      this.choose({ bar: true });
      this.bar?.focus();
    };

    this.link = button("Steps", open, "link steps");
    card.caption.append(this.link);
    menu.offer("Step through the main features", open);
    if (context.cube.streams)
      menu.append(html("label", "", this.toggle, "Refine while it streams"));

    const tell = () => {
      if (this.following) return;
      const { refine, bar, step = 0 } = state.get();
      const told = { refine, bar, step: player.held, ...player.pace };
      if (step > player.steps) state.correct(told);
      else state.set(told);
    };
    player.changed.listen(tell, signal);
    state.changed.listen(() => this.follow(), signal);
    this.follow();
  }

  private choose(change: Partial<Steps>): void {
    this.state.set({ ...this.state.get(), ...change });
  }

  private follow(): void {
    const { chart, player, context, signal } = this;
    const { refine, bar, step, ...pace } = this.state.get();
    const close = () => {
      this.choose({ bar: false });
      chart.menu.focus();
    };
    this.following = true;
    this.toggle.checked = refine;
    this.link.hidden = !refine;
    if (refine !== player.refining) player.refine(refine);
    if (bar) this.bar ??= new PlayBar(chart, player, context, close, signal);
    if (this.bar) this.bar.open = bar;
    if (JSON.stringify([step, pace]) !== JSON.stringify([player.held, player.pace]))
      player.cue(step, pace);
    this.following = false;
  }

  /** What to draw in place of the feed's reading. A running estimate must not flash up first. */
  standIn(): { reading?: Reading } | undefined {
    const { shown, waiting } = this.player;
    const { reading, totals, state } = this.chart.feed;
    if (waiting && state !== "exact") {
      const fits = String(this.last?.question.axes) === String(totals?.question.axes);
      return { reading: fits ? this.last : undefined };
    }
    this.last = shown?.reading ?? reading;
    return shown;
  }

  status(): Status | undefined {
    const { shown, waiting } = this.player;
    const { state } = this.chart.feed;
    if (waiting && state !== "exact") return UPDATING;
    if (!shown) return undefined;
    const { number, blocks, bound, complete } = shown.step;
    const error = bound === null ? "no bound yet" : `±${formatValue(bound, 2)}`;
    const parts = `${formatCount(blocks.length)} ${this.part}${blocks.length > 1 ? "s" : ""}`;
    const badge = complete ? `Only ${parts}` : `Step ${number}, ${error}`;
    if (state === "stopped") return { state, badge: `${badge}, stopped` };
    return { state: "estimate", badge };
  }

  /** The tooltip of a bin, if a step is on show. `value` is what is drawn there. */
  figures(slots: number[], value?: number | null): TooltipContent["rows"] | undefined {
    const { shown } = this.player;
    if (!shown) return undefined;
    const { cube } = this.context;
    const { bound, complete, unsure } = shown.step;
    const [x, y] = shown.reading.question.axes.map((name) => cube.dimension(name));
    if ([x, y].some((axis, index) => axis?.extras.has(slots[index]))) {
      return [{ name: "Shown once the chart is exact", value: "" }];
    }
    const bin = (slots[0] - x.first) * (y?.bins ?? 1) + (y ? slots[1] - y.first : 0);
    const doubted = unsure.has(bin);
    const name = `${aggregateTitle(cube, this.chart.aggregate)}, over its ${this.part}`;
    const none = doubted ? "none so far" : "none";
    const text = value == null ? none : `${complete ? "" : "≈ "}${formatValue(value, 4)}`;
    const rows: TooltipContent["rows"] = [{ name, value: text, kind: "selected" }];
    if (doubted) rows.push({ name: "Unsure: too few samples", value: "" });
    else if (bound) rows.push({ name: "95% bound", value: `±${formatValue(bound, 3)}` });
    return rows;
  }

  mark(layout: PlotLayout): void {
    this.unsure.show(layout, this.player.shown?.step);
  }

  private get part(): string {
    return this.chart.dimensions.length > 1 ? "block" : "segment";
  }
}
