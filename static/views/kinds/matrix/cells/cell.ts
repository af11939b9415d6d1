import type { Dimension, Key } from "../../../../data/model/dimension";
import type { Range, Ranges } from "../../../../data/model/ranges";
import { readCells } from "../../../../gpu/passes/rollup";
import type { Painter } from "../../../../gpu/stage";
import type { Viewport } from "../../../../gpu/viewport";
import type { Feed } from "../../../../selection/feed";
import { slotOf } from "../../../../selection/keys";
import { figureRows, recordsOf } from "../../../core/records";
import { obstacle } from "../../../core/status";
import { afterPaint, type Context, type Member } from "../../../core/view";
import { boxInWindow } from "../../../dom/coordinates";
import { html, position, setData, setText } from "../../../dom/elements";
import type { Domain } from "../../../geometry/extents";
import { type PlotLayout, rectangleOf } from "../../../geometry/plot-layout";
import { aggregateTitle, formatShort, slotLabel } from "../../../guides/labels";
import { Outline } from "../../../guides/outline";
import type { TooltipContent } from "../../../guides/tooltip";
import type { Numbers } from "../../../saving/csv";
import { AxisBreak } from "../../series/axis-break";
import type { Drill } from "../drill";
import type { Surface } from "../interaction/surface";
import { boxOf } from "../layout/geometry";
import type { Pair } from "../layout/pairs";
import type { Track } from "../layout/track";
import { CellFeeds } from "./cell-feeds";
import { type Place, paintBars, paintGrid, type Rolled, reachOf } from "./marks";
import type { Scales } from "./scales";

/** One chart of the matrix. It leaves the page when its signal aborts. */
export class Cell implements Member, Painter, Surface {
  readonly element = html("div", "cell");
  readonly plot = html("div", "plot");
  readonly dimensions: Dimension[];
  readonly feeds: CellFeeds;
  readonly outline = new Outline(this.plot);
  tracks: Track[] = [];
  layout?: PlotLayout;
  visible = false;
  /** Whether a drag has stretched its bars to a scale that only the GPU knows. */
  elastic = false;

  private readonly caption = html("span", "scale");
  private readonly baseline = html("div", "baseline");
  private readonly cut?: AxisBreak;
  private at?: Place;
  private readers = 0;
  private brushed = false;
  /** Whether it was painted during a drag, and has scales to bring up to date. */
  private provisional = false;

  constructor(
    readonly owner: string,
    readonly pair: Pair,
    drill: Drill,
    private readonly scales: Scales,
    private readonly context: Context,
    private readonly signal: AbortSignal,
  ) {
    const { cube, selection, stage, members } = context;
    const { kind, row, column, aggregate } = pair;
    this.dimensions = kind === "bars" ? [column] : [column, row];
    const axes = this.dimensions.map(({ name }) => name);
    this.feeds = new CellFeeds({ axes, aggregate }, owner, drill, context, signal);

    const { element } = this;
    element.classList.add(kind, ...(kind === "bars" ? [] : ["grid"]));
    Object.assign(element.dataset, { view: owner, state: "loading" });
    const by = this.dimensions.map(({ title }) => title).join(" and ");
    element.ariaLabel = `${aggregateTitle(cube, aggregate)} by ${by}`;
    element.append(this.plot);
    if (kind === "bars") this.plot.append(this.baseline, this.caption);
    if (kind === "bars" && !column.ordered && aggregate.additive && this.nested) {
      this.cut = new AxisBreak(this.plot, column, (slots) => this.tracks[0].toShown(slots));
    }

    this.feeds.changed.listen(() => this.fed(), signal);
    selection.changed.listen(() => this.showBrush(), signal);
    selection.handled.listen(() => this.provisional && stage.invalidate(this), signal);
    members.set(owner, this);
    stage.add(this, signal);
    scales.add(this, signal);
    signal.addEventListener("abort", () => {
      if (members.get(owner) === this) members.delete(owner);
      element.remove();
    });
  }

  get feed(): Feed {
    const { base, selected } = this.feeds;
    return base.state === "failed" || base.state === "stopped" ? base : selected;
  }

  /** Whether its bars are scaled to the selection, without the grey ones behind them. */
  get alone(): boolean {
    const { scaledToSelection } = this.context.display;
    return (
      scaledToSelection && this.pair.aggregate.additive && this.feeds.selected.reading !== undefined
    );
  }

  /** The range of its bars without `(other)`, if that would flatten them. */
  get uncut(): Domain | undefined {
    const rolled = this.cut && !this.alone ? this.feeds.roll() : undefined;
    return rolled && this.cut?.range({ scratch: rolled.scratch, totals: rolled.base });
  }

  /** Whether a selection's bar always lies within the bar of all rows. */
  private get nested(): boolean {
    return this.pair.aggregate.nonNegative || this.pair.row.edge(0) >= 0;
  }

  settle(at: Place): void {
    const { row, column } = at;
    const strips = this.pair.kind === "bars" ? [column] : [column, row];
    const box = boxOf(row, column);
    this.at = at;
    this.tracks = strips.map(({ track }) => track);
    this.layout = {
      plot: { ...box, left: 0, top: 0 },
      axes: strips.map(({ axis }) => axis),
      directions: strips.length === 1 ? [0] : [0, 1],
    };
    position(this.element, box);
    this.showBrush();
  }

  place(visible: boolean): void {
    this.visible = visible;
    this.scales.rouse(this);
  }

  /** `needed` says that a chart in sight shares this one's scale. */
  wake(needed: boolean): void {
    this.feeds.wake(this.visible || needed || this.readers > 0);
    setData(this.element, "state", this.feeds.worst.state);
  }

  paint(view: Viewport): void {
    const rolled = this.feeds.roll();
    if (!rolled || !this.at) {
      setText(this.caption, "");
      return;
    }
    const { theme } = this.context.display;
    this.provisional = this.context.selection.dragging;
    if (this.pair.kind === "bars") this.paintBars(view, rolled, this.at);
    else {
      const baseRange = this.feeds.extentOf(rolled, rolled.base) ?? [0, 1];
      paintGrid(view, rolled, this.at, this.scales.colours(this), baseRange, theme);
    }
  }

  async values(): Promise<object[]> {
    return (await this.numbers()).records;
  }

  async numbers(): Promise<Numbers> {
    const { feeds, context } = this;
    const waits = ({ state }: Feed) =>
      state === "loading" || state === "updating" || (state === "estimate" && !this.visible);
    this.readers++;
    this.scales.rouse(this);
    try {
      await afterPaint(context, () => !waits(feeds.base) && !waits(feeds.selected), this.signal);
      const rolled = feeds.roll();
      if (!rolled?.selected) {
        throw new Error(`${this.owner}: ${obstacle(feeds.worst, context.cube)}`);
      }
      const cellAt = readCells(rolled.scratch, rolled.selected);
      const records = recordsOf(this.dimensions, this.pair.aggregate, cellAt);
      return { records, exact: !rolled.selected.reading.table.sample };
    } finally {
      this.readers--;
      if (context.members.get(this.owner) === this) this.scales.rouse(this);
    }
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { layout, owner } = this;
    if (!layout) throw new Error(`${owner} has not been drawn. Open its tab and await idle().`);
    const positions = this.tracks.map((track, index): Range | undefined => {
      const { dimension } = track;
      if (!(dimension.name in keys)) return undefined;
      const slot = slotOf(dimension, keys[dimension.name]);
      const [range] = layout.axes[index].positionsOf(track.toShown([[slot, slot + 1]]));
      if (!range) throw new Error(`${owner} has no rows in ${slotLabel(dimension, slot)}.`);
      return range;
    });
    return boxInWindow(this.plot, rectangleOf(layout, positions));
  }

  /** Whether a mark is known to have rows under the drill-downs. */
  holds(slots: number[]): boolean {
    const rolled = this.feeds.roll();
    const { state, reading } = this.feeds.base;
    if (!rolled || !reading || state === "updating") return false;
    return this.read(rolled, "base", slots) !== undefined;
  }

  describe(slots: number[]): TooltipContent["rows"] {
    const { cube } = this.context;
    const { aggregate } = this.pair;
    const rolled = this.feeds.roll();
    if (!rolled?.selected || this.feeds.worst.state === "updating") return [];
    const estimated = Boolean(rolled.selected.reading.table.sample);
    const filtered = rolled.selected !== rolled.base;
    const rows = figureRows({
      aggregate,
      title: aggregateTitle(cube, aggregate),
      noun: cube.noun,
      total: this.read(rolled, "base", slots),
      selected:
        filtered || estimated
          ? { cell: this.read(rolled, "selected", slots), estimated }
          : undefined,
    });
    // An estimated base would pass for an exact total, and a drilled one for all rows.
    const { table, question } = rolled.base.reading;
    return rows.flatMap((row) => {
      if (row.kind !== "total") return row;
      if (table.sample) return [];
      return question.where.size > 0 ? { ...row, name: "Without the selection" } : row;
    });
  }

  preview(own: readonly (Ranges | undefined)[]): void {
    const brushed = own.some(Boolean);
    if (this.layout && (brushed || this.brushed)) this.outline.showBrush(this.layout, own);
    this.brushed = brushed;
  }

  private read(rolled: Rolled, which: "base" | "selected", [x, y = 0]: number[]) {
    const from = rolled[which];
    const index = x * (this.dimensions[1]?.slots ?? 1) + y;
    return from && readCells(rolled.scratch, from)(index);
  }

  private paintBars(view: Viewport, rolled: Rolled, at: Place): void {
    const { shared } = this.scales;
    const { aggregate } = this.pair;
    const domain = this.scales.domain(this);
    const reach = reachOf(at.row.size, shared);
    const { alone, nested, layout } = this;
    const bounded = nested && aggregate.additive && !alone;
    const unknown = rolled.selected && this.feeds.extentOf(rolled, rolled.selected) === undefined;
    this.elastic = Boolean(unknown) && !bounded;
    const scale = { domain, reach, nested, alone, elastic: this.elastic };
    paintBars(view, rolled, at, scale, this.context.display.theme);
    const zero = reach[0] + ((reach[1] - reach[0]) * -domain[0]) / (domain[1] - domain[0]);
    this.baseline.style.top = `${Math.round(zero)}px`;
    setText(this.caption, shared ? "" : scaleLabel(domain));
    setData(this.element, "floating", String(scale.elastic));
    if (!layout) return;
    const { scratch, base, selected } = rolled;
    const { dragging } = this.context.selection;
    const limit = this.uncut && domain[1];
    this.cut?.show(layout, { scratch, totals: base, selected }, limit, alone, dragging);
  }

  private fed(): void {
    setData(this.element, "state", this.feeds.worst.state);
    this.scales.invalidate(this);
  }

  private showBrush(): void {
    const dimensions = this.dimensions.map(({ name }) => name);
    const own = this.context.selection.own({ owner: this.owner, dimensions });
    this.preview(this.tracks.map((track, index) => own[index] && track.toShown(own[index])));
    // A brush may turn into a drill-down with the same ranges, which no feed would report.
    if (this.visible) this.context.stage.invalidate(this);
  }
}

const scaleLabel = ([low, high]: Domain) => `${formatShort(low)} to ${formatShort(high)}`;
