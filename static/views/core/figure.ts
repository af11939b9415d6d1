import { type Aggregate, parseAggregate } from "../../data/model/aggregate";
import type { Dimension } from "../../data/model/dimension";
import type { ChartSpec } from "../../data/model/manifest";
import { BLOCK_MEAN } from "../../data/transport/steps";
import { type Cell, type RollUp, readCells, rollUp, unitFor } from "../../gpu/passes/rollup";
import { Scratch } from "../../gpu/scratch";
import { Feed, type Reading } from "../../selection/feed";
import type { Focus } from "../../selection/selection";
import { setData } from "../dom/elements";
import { aggregateTitle } from "../guides/labels";
import type { TooltipContent } from "../guides/tooltip";
import { ChartMenu } from "../saving/chart-menu";
import type { Numbers } from "../saving/csv";
import { CardView } from "./card-view";
import { type CellRecord, figureRows, recordsOf } from "./records";
import { type Status, statusOf } from "./status";
import type { Context } from "./view";

/** A chart's numbers on the GPU. */
export interface Rolled {
  scratch: Scratch;
  totals: RollUp;
  /** The totals themselves when nothing filters the chart; absent when there is no answer. */
  selected?: RollUp;
  /** Whether `selected` is a step of a refinement, whose cells stand for no rows. */
  stepped?: boolean;
}

/** A view of an aggregate over one or two dimensions: it gets its tile and rolls it up. */
export abstract class Figure extends CardView<ChartSpec> {
  readonly menu: ChartMenu;
  readonly feed: Feed;
  readonly focus?: Focus;
  /** At level 0. */
  readonly dimensions: Dimension[];
  readonly aggregate: Aggregate;

  private scratch?: Scratch;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, source, selection, stage, display } = context;
    const axes = spec.y === undefined ? [spec.x] : [spec.x, spec.y];
    this.dimensions = axes.map((name) => cube.dimension(name));
    this.aggregate = parseAggregate(spec.value);
    if (spec.brush !== false) this.focus = { owner: spec.id, dimensions: axes };
    this.feed = new Feed({ axes, aggregate: this.aggregate }, spec.id, source, selection, signal);
    const numbers = async () => new Map([[spec.id, await this.numbers()]]);
    this.menu = new ChartMenu(
      spec,
      { element: this.element, numbers, unfold: () => this.unfold() },
      context,
      signal,
    );
    this.card.caption.after(this.menu.element);
    this.element.classList.toggle("brushable", this.focus !== undefined);

    this.feed.changed.listen(() => this.refresh(), signal);
    display.changed.listen(() => stage.invalidate(this), signal);
    signal.addEventListener("abort", () => this.scratch?.dispose());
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
    const take = () => {
      const rolled = this.roll();
      if (!rolled?.selected) return undefined;
      const records = this.records(readCells(rolled.scratch, rolled.selected));
      return { records, exact: !rolled.stepped && !rolled.selected.reading.table.sample };
    };
    return this.read(take, () => feed.state !== "loading" && !waits() && !unseen());
  }

  protected records(cellAt: (cell: number) => Cell | undefined): CellRecord[] {
    return recordsOf(this.dimensions, this.aggregate, cellAt);
  }

  /** Whether the selected roll-up answers the current selection. */
  protected current({ selected }: Rolled): boolean {
    return selected !== undefined && (this.feed.state !== "updating" || this.feed.shifting);
  }

  /** A cell's numbers, for its tooltip. */
  protected figures(rolled: Rolled, cell: number): TooltipContent["rows"] {
    const { cube } = this.context;
    const { aggregate, feed } = this;
    const { scratch, totals, selected } = rolled;
    const read = (from: RollUp) => readCells(scratch, from)(cell);
    const known = this.current(rolled) ? selected : undefined;
    const estimated = Boolean(known?.reading.table.sample);
    return figureRows({
      aggregate,
      title: known ? aggregateTitle(cube, aggregate) : `All ${cube.noun}`,
      noun: cube.noun,
      total: read(totals),
      rough: Boolean(totals.reading.table.sample),
      selected: known && feed.filtered ? { cell: read(known), estimated } : undefined,
    });
  }

  /** Shows what is scrolled out of sight, for a picture, and returns the way back. */
  protected unfold(): (() => void) | undefined {
    return undefined;
  }

  /** What to draw as the selection, if not the feed's reading. */
  protected standIn(): { reading?: Reading } | undefined {
    return undefined;
  }

  /** Passes whose inputs have not changed are skipped, so this is cheap to call again. */
  protected roll(): Rolled | undefined {
    const { device } = this.context.stage;
    const { filtered } = this.feed;
    const standIn = this.standIn();
    const { reading } = standIn ?? this.feed;
    // Totals that are themselves a running estimate would flicker behind the steps.
    const all = standIn && !filtered && this.feed.totals?.table.sample ? reading : this.feed.totals;
    if (!device || !all) return undefined;
    const stepped = reading?.question.aggregate === BLOCK_MEAN;
    if (this.scratch?.device !== device) this.scratch = new Scratch(device);
    const { scratch } = this;
    const unit = unitFor(all.table);
    const totals = rollUp(scratch, "totals", all, unit);
    if (!filtered && reading?.table === all.table)
      return { scratch, totals, selected: totals, stepped };
    const selected = reading && rollUp(scratch, "selected", reading, unit);
    return { scratch, totals, selected, stepped };
  }

  protected update(): void {
    this.feed.wake(this.awake);
  }

  protected override clear(): void {
    if (this.focus) this.context.selection.brush(this.focus, []);
  }

  protected status(): Status {
    const { cube } = this.context;
    const status = statusOf(this.feed, cube);
    if (cube.manifest.rows === 0) status.message ??= `There are no ${cube.noun}.`;
    return status;
  }

  protected override refresh(): void {
    super.refresh();
    setData(this.element, "shifting", String(this.feed.shifting));
  }
}
