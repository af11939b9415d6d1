import { group } from "d3-array";
import { KeyedChildren } from "../../../data/keyed-children";
import { aggregateOf } from "../../../data/model/aggregate";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import type { MatrixSpec } from "../../../data/model/manifest";
import type { State } from "../../core/state";
import { StatusNote } from "../../core/status";
import type { Context, View } from "../../core/view";
import { html, setData } from "../../dom/elements";
import { ChartMenu } from "../../saving/chart-menu";
import { Cell } from "./cells/cell";
import { SharedLegend } from "./cells/shared-legend";
import { createControls } from "./controls/controls";
import { createDrillButton } from "./controls/drill-button";
import { createFinder } from "./controls/finder";
import { createSearch } from "./controls/search";
import { Drill } from "./drill";
import { INFOBOX, Infobox } from "./infobox/infobox";
import { Bands } from "./interaction/bands";
import { attachBrushing, type Target } from "./interaction/brushing";
import { Hover } from "./interaction/hover";
import { attachKeys, keepOneStop } from "./interaction/keys";
import { cornerIsFree, measure } from "./layout/geometry";
import { Occupancy } from "./layout/occupancy";
import type { Pair } from "./layout/pairs";
import { type Arrangement, arrange } from "./layout/pairs";
import { Scroller } from "./layout/scroller";
import { unfold } from "./layout/unfold";
import { createSettings, isCategorical, type Settings } from "./settings";
import { statusOfAll } from "./status";

/** Narrower than this, the infobox goes below the charts. */
const NARROW = 760;
const INFOBOX_GAP = 16;

/** The generalized plot matrix: a chart for every pair of fields. */
export class Matrix implements View {
  readonly element: HTMLElement;
  readonly state: State<Settings>;
  private readonly drill: Drill;
  private readonly heatmaps: SharedLegend;
  private readonly scatterplots: SharedLegend;
  private readonly scroller: Scroller;
  private readonly hover: Hover;
  private readonly note: StatusNote;
  private readonly container: HTMLElement;
  private readonly cells: KeyedChildren<Cell>;
  private readonly fields: KeyedChildren<Occupancy>;
  private arrangement: Arrangement;
  private laidOutFor: unknown[] = [];
  private displayed = false;

  constructor(
    private readonly spec: MatrixSpec,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { cube, selection, stage } = context;
    const state = createSettings(spec, cube);
    const drill = new Drill(spec.id, selection, signal);
    const holds = (field: string, slot: number) => this.fields.get(field)?.holds(slot) ?? false;
    const scroller = new Scroller(spec.id, new Bands(cube), holds);
    this.state = state;
    this.drill = drill;
    this.scroller = scroller;
    this.heatmaps = new SharedLegend("heatmap", context, signal);
    this.scatterplots = new SharedLegend("scatter", context, signal);
    this.note = new StatusNote(() => {
      context.source.retry();
      for (const cell of this.cells.all) cell.retry();
    });
    this.cells = new KeyedChildren(signal);
    this.fields = new KeyedChildren(signal);
    const legends = html("div", "keys", this.heatmaps.element, this.scatterplots.element);
    const infobox = new Infobox(state, legends, context, signal);
    this.hover = new Hover(scroller.bands, infobox, () => this.described(), context);

    for (const event of ["scroll", "resize"]) {
      addEventListener(event, () => scroller.pinLabels(), { signal, capture: true });
    }

    const toolbar = html(
      "div",
      "controls",
      spec.title ? html("h2", "", spec.title) : "",
      createSearch(createFinder(spec, state, scroller, drill, context)),
      createDrillButton(drill, context, signal),
      this.note.badge,
      ...createControls(spec.fields, state, cube, signal),
    );
    this.container = html("div", "matrix-body", scroller.element, infobox.element);
    this.container.append(this.note.element);
    this.element = html("section", "matrix", toolbar, this.container);
    const { element } = this;
    const numbersOf = async (cell: Cell) => [cell.id, await cell.numbers()] as const;
    const numbers = async () => new Map(await Promise.all(this.cells.all.map(numbersOf)));
    const savable = { element, numbers, unfold: () => unfold(element, scroller.element) };
    toolbar.append(new ChartMenu(spec, savable, context, signal).element);
    this.element.dataset.view = spec.id;
    this.element.ariaLabel = spec.title || "Plot matrix";

    const point: Target["point"] = (mark, at) => this.hover.point(mark, at);
    attachBrushing({ id: spec.id, scroller, drill, holds, point }, context, signal);
    // Before any chart's feed, so that a chart that is shed asks for nothing more.
    drill.base.changed.listen(() => this.rearrange(), signal);
    state.changed.listen(() => this.rearrange(), signal);
    selection.changed.listen(() => scroller.bands.show("selected", drill.selected), signal);
    stage.arranging.listen(() => this.layOut(), signal);
    stage.painted.listen(() => this.label(), signal);
    signal.addEventListener("abort", () => this.element.remove());
    scroller.bands.show("selected", drill.selected);
    this.arrangement = arrange(cube, state.get(), drill.filters);
    this.populate();
  }

  get parts(): View["parts"] {
    return { heatmaps: this.heatmaps.settings, scatterplots: this.scatterplots.settings };
  }

  /** The field that the infobox describes for a heatmap's cell or a band. */
  private described(): Dimension | undefined {
    const { measure: name } = this.state.get();
    if (name !== null) return this.context.cube.dimension(name);
    return this.arrangement.fields.find((field) => !isCategorical(field));
  }

  private rearrange(): void {
    this.arrangement = arrange(this.context.cube, this.state.get(), this.drill.filters);
    this.populate();
  }

  private populate(): void {
    const { context, drill, heatmaps, scatterplots, arrangement } = this;
    const settings = this.state.get();
    heatmaps.name(aggregateOf(settings.aggregate, settings.measure));
    const fields = new Map(arrangement.fields.map((field) => [field.name, field]));
    this.fields.keep(fields, (field, signal) => new Occupancy(field, drill, context, signal));
    const keyOf = ({ row, column, aggregate }: Pair) =>
      JSON.stringify([row.name, column.name, aggregate.name]);
    const pairs = new Map(arrangement.pairs.map((pair) => [keyOf(pair), pair]));
    const changed = this.cells.keep(pairs, (pair, signal) => {
      const id = `${this.spec.id}/${pair.row.name}/${pair.column.name}`;
      const legend = pair.kind === "heatmap" ? heatmaps : scatterplots;
      const cell = new Cell(id, pair, drill, legend.settings, context, signal);
      this.scroller.add(cell);
      attachKeys(cell, () => this.cells.all, this.hover, context, signal);
      cell.element.tabIndex = -1;
      return cell;
    });
    // What may share a scale is the bar charts of a row, or all heatmaps.
    const scaleOf = ({ pair: { kind, row } }: Cell) => (kind === "bars" ? row : kind);
    for (const peers of group(this.cells.all, scaleOf).values()) {
      for (const cell of peers) {
        cell.shared = settings.scales === "shared" && cell.pair.kind !== "scatter";
        cell.peers = cell.shared ? peers : [cell];
      }
    }
    keepOneStop(this.cells.all);
    if (changed) this.hover.clear();
    context.stage.rearrange();
  }

  private layOut(): void {
    const { container, arrangement } = this;
    const displayed = container.clientWidth > 0;
    if (this.displayed && !displayed) this.hover.clear();
    this.displayed = displayed;
    for (const { feed } of this.fields.all) feed.wake(displayed);
    if (!displayed) return;
    const narrow = container.clientWidth < NARROW;
    container.classList.toggle("narrow", narrow);
    const height = container.clientHeight - (narrow ? INFOBOX.height : 0);
    const room = { width: container.clientWidth, height, ratio: this.context.stage.canvas.ratio };
    const tracks = this.fields.all.map(({ track }) => track);
    const inputs = [arrangement, JSON.stringify(room), ...tracks];
    if (inputs.every((input, index) => input === this.laidOutFor[index])) return;
    this.laidOutFor = inputs;

    const trackOf = (name: string) => (this.fields.get(name) as Occupancy).track;
    let geometry = measure(arrangement, trackOf, room);
    const aside = !narrow && !cornerIsFree(arrangement, geometry, room, INFOBOX);
    if (aside) {
      room.width -= INFOBOX.width + INFOBOX_GAP;
      geometry = measure(arrangement, trackOf, room);
    }
    container.classList.toggle("low", !aside && arrangement.layout === "reversed");
    Object.assign(this.scroller.element.style, { width: `${room.width}px`, height: `${height}px` });
    this.scroller.layOut(geometry, this.cells.all, room.width);
  }

  /** Brings the words up to date with the marks that a frame has painted. */
  private label(): void {
    if (!this.displayed) return;
    this.scroller.pinLabels();
    const cells = this.cells.all;
    const feeds = cells.filter(({ visible }) => visible).map(({ worstFeed }) => worstFeed);
    const counts = this.fields.all
      .map(({ feed }) => feed)
      .filter(({ state }) => state === "failed");
    const blank = cells.find((cell) => cell.visible && cell.blank)?.blank;
    const status = blank ?? statusOfAll([...feeds, ...counts], this.context.cube);
    this.note.show(status);
    setData(this.note.element, "state", status.state);
    this.scroller.labelBars(this.state.get().scales === "shared");
    for (const legend of [this.heatmaps, this.scatterplots]) legend.show(cells, this.hover.cell);
    if (!this.context.selection.dragging) this.hover.refresh();
  }
}
