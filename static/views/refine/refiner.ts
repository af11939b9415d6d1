import { isExtreme } from "../../data/aggregate";
import { REFINED_CELLS } from "../../data/steps";
import type { Reading } from "../../selection/feed";
import { Player } from "../../selection/player";
import { button, html } from "../dom";
import type { Figure } from "../figure";
import type { Status } from "../frame";
import { aggregateTitle, formatCount, formatValue } from "../labels";
import type { Layout } from "../layout";
import type { TooltipContent } from "../tooltip";
import type { Context } from "../view";
import { PlayBar } from "./play-bar";
import { Unsure } from "./unsure";

const TICK_MS = { usual: 140, reducedMotion: 700 };
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** As the server decides it. The steps are its work, so a static copy has none. */
export function canRefine({ spec, dimensions, aggregate }: Figure, { cube }: Context): boolean {
  const cells = dimensions.reduce((product, { slots }) => product * slots, 1);
  const shaped = dimensions.length > 1 ? spec.type !== "map" : dimensions[0].ordered;
  return Boolean(cube.pointer.live) && shaped && !isExtreme(aggregate) && cells <= REFINED_CELLS;
}

/** A chart's refinement: its controls, and the words and marks that go with a step. */
export class Refiner {
  readonly player: Player;
  private readonly unsure: Unsure;
  private bar?: PlayBar;
  /** What was drawn last, which bridges the wait for a first step. */
  private last?: Reading;

  constructor(
    private readonly chart: Figure,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { feed, frame, spec, menu } = chart;
    const tick = () => (reducedMotion.matches ? TICK_MS.reducedMotion : TICK_MS.usual);
    const refining = spec.progressive === "refine";
    const player = new Player(feed, context.cube, context.selection, refining, tick, signal);
    this.player = player;
    this.unsure = new Unsure(frame.plot);

    const open = () => {
      this.bar ??= new PlayBar(chart, player, context, signal);
      this.bar.open();
    };
    const link = button("Steps", open, "link steps");
    link.hidden = !refining;
    frame.caption.append(link);
    const toggle = Object.assign(html("input"), { type: "checkbox", checked: refining });
    toggle.addEventListener("change", () => {
      link.hidden = !toggle.checked;
      player.refine(toggle.checked);
    });
    menu.offer("Step through the main features", open);
    if (context.cube.streams) menu.append(html("label", "", toggle, "Refine while it streams"));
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
    if (waiting && state !== "exact") return { state: "updating", badge: "Updating…" };
    if (!shown) return undefined;
    const { number, blocks, bound, complete } = shown.step;
    const error = bound === null ? "no bound yet" : `±${formatValue(bound, 2)}`;
    const parts = `${formatCount(blocks.length)} ${this.part}${blocks.length > 1 ? "s" : ""}`;
    const badge = complete ? `Only ${parts}` : `Step ${number}, ${error}`;
    return state === "stopped"
      ? { state, badge: `${badge}, stopped` }
      : { state: "estimate", badge };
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
    const doubted = unsure.has(
      (slots[0] - x.first) * (y?.bins ?? 1) + (y ? slots[1] - y.first : 0),
    );
    const name = `${aggregateTitle(cube, this.chart.aggregate)}, over its ${this.part}`;
    const none = doubted ? "none so far" : "none";
    const text = value == null ? none : `${complete ? "" : "≈ "}${formatValue(value, 4)}`;
    const rows: TooltipContent["rows"] = [{ name, value: text, kind: "selected" }];
    if (doubted) rows.push({ name: "Unsure: too few samples", value: "" });
    else if (bound) rows.push({ name: "95% bound", value: `±${formatValue(bound, 3)}` });
    return rows;
  }

  mark(layout: Layout): void {
    this.unsure.show(layout, this.player.shown?.step);
  }

  private get part(): string {
    return this.chart.dimensions.length > 1 ? "block" : "segment";
  }
}
