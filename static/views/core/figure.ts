import { type Aggregate, parseAggregate } from "../../data/model/aggregate";
import type { Dimension } from "../../data/model/dimensions/dimension";
import type { ChartSpec } from "../../data/model/manifest";
import { Feed, type Reading } from "../../selection/feed";
import type { Focus } from "../../selection/selection";
import { setData } from "../dom/elements";
import type { TooltipContent } from "../guides/tooltip";
import { ChartModel, type Layers, type Rolled } from "../model/chart-model";
import { ChartMenu } from "../saving/chart-menu";
import type { Numbers } from "../saving/csv";
import { CardView } from "./card-view";
import { type Status, statusOf } from "./status";
import type { Context } from "./view";

/** A view of an aggregate over one or two dimensions: it gets its tile and rolls it up. */
export abstract class Figure extends CardView<ChartSpec> {
  override readonly drawsMarks = true;
  readonly menu: ChartMenu;
  readonly feed: Feed;
  readonly focus?: Focus;
  /** At level 0. */
  readonly dimensions: Dimension[];
  readonly aggregate: Aggregate;
  readonly model: ChartModel;
  private lastFed: unknown[] = [];

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, source, selection, stage, display } = context;
    const axes = spec.y === undefined ? [spec.x] : [spec.x, spec.y];
    this.dimensions = axes.map((name) => cube.dimension(name));
    this.aggregate = parseAggregate(spec.value);
    if (spec.brush !== false) this.focus = { owner: spec.id, dimensions: axes };
    this.feed = new Feed({ axes, aggregate: this.aggregate }, spec.id, source, selection, signal);
    this.model = new ChartModel(this.aggregate, () => this.readings(), context, signal);
    const numbers = async () => new Map([[spec.id, await this.numbers()]]);
    const savable = { element: this.element, numbers, unfold: () => this.unfold() };
    this.menu = new ChartMenu(spec, savable, context, signal);
    this.card.caption.after(this.menu.element);
    this.element.classList.toggle("brushable", this.focus !== undefined);

    this.feed.changed.listen(() => this.fed(), signal);
    display.changed.listen(() => stage.invalidate(this), signal);
    selection.dropped.listen(() => stage.invalidate(this), signal);
  }

  /** Whether the spec has it. The build stores no pyramid or index for a chart that a viewer adds. */
  get planned(): boolean {
    return this.context.cube.manifest.views.some(({ id }) => id === this.spec.id);
  }

  async values(): Promise<object[]> {
    return (await this.numbers()).records;
  }

  override retry(): void {
    this.context.source.retry();
    super.retry();
  }

  private numbers(): Promise<Numbers> {
    const { feed } = this;
    const waits = () =>
      this.status().state === "updating" || (feed.state === "updating" && !this.standIn());
    // Out of sight nothing was drawn, and `idle()` did not wait, so only the end will do.
    const unseen = () => !this.visible && feed.state === "estimate";
    const ready = () => feed.state !== "loading" && !waits() && !unseen();
    return this.read(() => this.take(), ready);
  }

  protected take(): Numbers | undefined {
    return this.model.numbers();
  }

  /** Whether the selected roll-up answers the current selection. */
  protected current({ selected }: Rolled): boolean {
    return selected !== undefined && (this.feed.state !== "updating" || this.feed.shifting);
  }

  /** A cell's numbers, for its tooltip. */
  protected figures(rolled: Rolled, slots: number[]): TooltipContent["rows"] {
    const known = this.current(rolled) ? rolled : { totals: rolled.totals };
    return this.model.figures(known, slots, this.feed.filtered);
  }

  /** Shows what is scrolled out of sight, for a picture, and returns the way back. */
  protected unfold(): (() => void) | undefined {
    return undefined;
  }

  /** What to draw as the selection, if not the feed's reading. */
  protected standIn(): { reading?: Reading } | undefined {
    return undefined;
  }

  /** A drag that waits for its table leaves the marks as they are, and a paint would delay it. */
  private fed(): void {
    const { totals, reading, filtered, shifting, state } = this.feed;
    const [before, now] = [this.lastFed, [totals, reading, filtered, shifting]];
    this.lastFed = now;
    const waits = state === "updating" && this.context.selection.dragging && !this.standIn();
    if (waits && now.every((part, index) => part === before[index])) this.showStatus();
    else this.refresh();
  }

  private readings(): Layers<Reading> | undefined {
    const { filtered, totals: all } = this.feed;
    const standIn = this.standIn();
    const { reading } = standIn ?? this.feed;
    // Totals that are themselves a running estimate would flicker behind the steps.
    const totals = standIn && !filtered && all?.table.sample ? reading : all;
    const same = !filtered && reading?.table === totals?.table;
    return totals && { totals, selected: same ? totals : reading };
  }

  protected update(): void {
    this.feed.wake(this.awake);
  }

  protected override clear(): void {
    if (this.focus) this.context.selection.brush(this.focus, []);
  }

  protected status(): Status {
    return statusOf(this.feed, this.context.cube);
  }

  protected override refresh(): void {
    super.refresh();
    setData(this.element, "shifting", String(this.feed.shifting));
  }
}
