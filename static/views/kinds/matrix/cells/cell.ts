import type { Dimension, Key } from "../../../../data/model/dimensions/dimension";
import type { Ranges } from "../../../../data/model/ranges";
import type { Viewport } from "../../../../gpu/viewport";
import { Feed, type Reading } from "../../../../selection/feed";
import { type Focus, filtersFor } from "../../../../selection/selection";
import { Lifecycle } from "../../../core/lifecycle";
import { type Status, statusOf } from "../../../core/status";
import type { Context } from "../../../core/view";
import { boxInWindow } from "../../../dom/coordinates";
import { html, position, setData, setText } from "../../../dom/elements";
import { boxOf, type PlotLayout } from "../../../geometry/plot-layout";
import { AxisBreak } from "../../../guides/axis-break";
import { aggregateTitle, formatShort } from "../../../guides/labels";
import { Outline } from "../../../guides/outline";
import type { TooltipContent } from "../../../guides/tooltip";
import { ChartModel, type Layers, type Rolled } from "../../../model/chart-model";
import { ColourScale } from "../../../model/colour-scale";
import type { ColourSettings } from "../../../model/colour-settings";
import { SeriesMarks } from "../../../model/series-marks";
import { ValueScale } from "../../../model/value-scale";
import type { Numbers } from "../../../saving/csv";
import type { Drill } from "../drill";
import type { Surface } from "../interaction/surface";
import type { Pair } from "../layout/pairs";
import type { Strip } from "../layout/track";
import { worstOf } from "../status";

const BARS = { mark: "bar", bar: [0.8, 44], whisker: 1, dot: 7 } as const;
/** Room for a dot; above the bars of a chart with its own scale, for that scale in words. */
const MARGIN = { dot: 4, words: 13 };

const boundsOf = (field: Dimension) => [field.edge(0), field.edge(field.bins)] as const;

/** One chart of the matrix. Its totals are the rows under the drill-downs. */
export class Cell extends Lifecycle implements Surface {
  override readonly drawsMarks = true;
  readonly brushFocus: Focus;
  readonly outline = new Outline(this.plot);
  readonly colours: ColourScale;
  /** Whether its scale is common to charts of its kind, and the charts that have that scale. */
  shared = false;
  peers: readonly Cell[] = [this];

  private readonly model: ChartModel;
  private readonly bars: SeriesMarks;
  private readonly drilled: Feed;
  private readonly selected: Feed;
  private readonly caption = html("span", "scale");
  private readonly baseline = html("div", "baseline");
  private readonly axisBreak = new AxisBreak(this.plot);

  constructor(
    id: string,
    readonly pair: Pair,
    private readonly drill: Drill,
    colours: ColourSettings,
    context: Context,
    signal: AbortSignal,
  ) {
    const { cube, source, selection, stage } = context;
    const { kind, row, column, aggregate } = pair;
    const plot = html("div", "plot");
    const element = html("div", kind === "bars" ? "cell bars" : `cell ${kind} grid`, plot);
    super(id, { element, plot }, context, signal);
    const dimensions = kind === "bars" ? [column] : [column, row];
    const axes = dimensions.map(({ name }) => name);
    const by = dimensions.map(({ title }) => title).join(" and ");
    element.ariaLabel = `${aggregateTitle(cube, aggregate)} by ${by}`;
    if (kind === "bars") plot.append(this.baseline, this.caption);
    this.brushFocus = { owner: id, dimensions: axes };

    // While nothing is selected the two ask the same question, and so share one request.
    this.drilled = new Feed({ axes, aggregate }, undefined, source, drill.base, signal);
    this.selected = new Feed({ axes, aggregate }, id, source, selection, signal);
    this.model = new ChartModel(aggregate, () => this.readings(), context, signal);
    // By the measure's bins, so that all heatmaps have the same ramp under every selection.
    const bounds = aggregate.counting ? undefined : boundsOf(cube.dimension(aggregate.measure));
    this.colours = new ColourScale(this.model, colours, bounds);
    const nested = aggregate.additive && (bounds?.[0] ?? 0) >= 0;
    this.bars = new SeriesMarks(this.model, { ...BARS, nested, breaks: nested && !column.ordered });

    for (const feed of [this.drilled, this.selected])
      feed.changed.listen(() => this.refresh(), signal);
    selection.changed.listen(() => this.showBrush(), signal);
    selection.dropped.listen(() => stage.invalidate(this), signal);
  }

  get feed(): Feed {
    const { state } = this.drilled;
    return state === "failed" || state === "stopped" ? this.drilled : this.selected;
  }

  get worstFeed(): Feed {
    return worstOf([this.selected, this.drilled]);
  }

  get layout(): PlotLayout | undefined {
    return this.model.layout;
  }

  layOut(row: Strip, column: Strip): void {
    const plot = { left: 0, top: 0, width: column.size, height: row.size };
    this.model.layout =
      this.pair.kind === "bars"
        ? { plot, axes: [column.axis], directions: [0] }
        : { plot, axes: [column.axis, row.axis], directions: [0, 1] };
    position(this.element, { ...plot, left: column.start, top: row.start });
    this.showBrush();
  }

  override place(visible: boolean): void {
    super.place(visible);
    // Its peers may have changed.
    this.update();
  }

  override paint(view: Viewport): void {
    const { layout } = this;
    const { theme } = this.context.display;
    const rolled = this.model.roll();
    if (!rolled || !layout) setText(this.caption, "");
    else if (this.pair.kind === "bars") this.paintBars(view, rolled, layout);
    else this.fitColours(rolled).drawGrid(view, rolled, layout, theme);
  }

  fitColours(rolled = this.model.roll()): ColourScale {
    const others = this.peers.flatMap((peer) => (peer === this ? [] : peer.model));
    this.colours.fit(rolled, others);
    return this.colours;
  }

  /** The scale of its row of bars, if there is one and no drag has stretched it. */
  commonScale(): ValueScale | undefined {
    const scale = this.shared && this.drilled.reading ? this.valueScale() : undefined;
    return this.peers.some(({ bars, visible }) => visible && bars.floating) ? undefined : scale;
  }

  async values(): Promise<object[]> {
    return (await this.numbers()).records;
  }

  numbers(): Promise<Numbers> {
    const waits = ({ state }: Feed) =>
      state === "loading" || state === "updating" || (state === "estimate" && !this.visible);
    const ready = () => !waits(this.drilled) && !waits(this.selected);
    return this.read(() => this.model.numbers(), ready);
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { layout, id } = this;
    if (!layout) throw new Error(`${id} has not been drawn. Open its tab and await idle().`);
    return boxInWindow(this.plot, boxOf(layout, keys, id, false));
  }

  holds(slots: number[]): boolean {
    const rolled = this.model.roll();
    const { state, reading } = this.drilled;
    if (!rolled || !reading || state === "updating") return false;
    return this.model.cellAt(rolled.totals, slots) !== undefined;
  }

  describe(slots: number[]): TooltipContent["rows"] {
    const rolled = this.model.roll();
    if (!rolled?.selected || this.worstFeed.state === "updating") return [];
    const { table, question } = rolled.totals.reading;
    const compares = rolled.selected !== rolled.totals || Boolean(table.sample);
    // Estimated totals would pass for exact ones, and drilled ones for all rows.
    return this.model.figures(rolled, slots, compares).flatMap((row) => {
      if (row.kind !== "total") return row;
      if (table.sample) return [];
      return question.where.size > 0 ? { ...row, name: "Without the selection" } : row;
    });
  }

  preview(own: readonly (Ranges | undefined)[]): void {
    if (this.layout) this.outline.showBrush(this.layout, own);
  }

  /** A chart out of sight stays awake for a shared scale, or scrolling would change that scale. */
  protected update(): void {
    const needed = this.peers.some(({ visible }) => visible);
    for (const { drilled, selected, awake, element, blank } of this.peers) {
      drilled.wake(awake || needed);
      selected.wake(awake || needed);
      setData(element, "state", (blank ?? worstOf([selected, drilled])).state);
    }
  }

  protected status(): Status {
    return statusOf(this.worstFeed, this.context.cube);
  }

  protected override refresh(): void {
    super.refresh();
    for (const peer of this.peers) this.context.stage.invalidate(peer);
  }

  private readings(): Layers<Reading> | undefined {
    const { reading, totals } = this.drilled;
    if (!reading) return totals && { totals };
    const { size } = filtersFor(this.context.selection.brushes, this.id);
    const highlighted = size > this.drill.base.brushes.size;
    return { totals: reading, selected: highlighted ? this.selected.reading : reading };
  }

  private valueScale(): ValueScale {
    const { height = 0 } = this.layout?.plot ?? {};
    const range = [height - MARGIN.dot, this.shared ? MARGIN.dot : MARGIN.words] as const;
    const extents = this.peers.map(({ bars }) => bars.fit());
    return new ValueScale(extents, range, 8);
  }

  private paintBars(view: Viewport, rolled: Rolled, layout: PlotLayout): void {
    const scale = this.valueScale();
    this.bars.draw(view, rolled, layout, scale, this.context.display.theme);
    this.baseline.style.top = `${Math.round(scale.pixelOf(0))}px`;
    const ends = () => scale.domain.map((end) => formatShort(end)).join(" to ");
    setText(this.caption, this.shared ? "" : ends());
    setData(this.element, "floating", String(this.bars.floating));
    this.axisBreak.show(layout, this.bars.overflow(rolled, scale));
  }

  private showBrush(): void {
    this.preview(this.context.selection.own(this.brushFocus));
    // A brush may turn into a drill-down with the same ranges, which no feed would report.
    if (this.visible) this.context.stage.invalidate(this);
  }
}
