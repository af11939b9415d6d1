import type { Dimension } from "../../data/dimension";
import { html } from "../dom";
import { Roster } from "../roster";
import { ChartMenu } from "../saving/chart-menu";
import type { State } from "../state";
import type { Context, View } from "../view";
import { Bands } from "./bands";
import { attachBrushing, type Target } from "./brushing";
import { Cell } from "./cell";
import { createControls } from "./controls";
import { Drill } from "./drill";
import { createDrillButton } from "./drill-button";
import { createFinder } from "./finder";
import { cornerIsFree, measure } from "./geometry";
import { Hover } from "./hover";
import { INFOBOX, Infobox } from "./infobox";
import { attachKeys, keepOneStop } from "./keys";
import { Occupancy } from "./occupancy";
import { type Arrangement, aggregateOf, arrange } from "./pairs";
import { Report } from "./report";
import { Scales } from "./scales";
import { createSearch } from "./search";
import { createSettings, isCategorical, type MatrixSpec, type Settings } from "./settings";
import { Sheet } from "./sheet";
import { unfold } from "./unfold";

/** Narrower than this, the infobox goes below the charts. */
const NARROW = 760;
const INFOBOX_GAP = 16;

/** The generalized plot matrix: a chart for every pair of fields. */
export class Matrix implements View {
  readonly element: HTMLElement;
  readonly state: State<Settings>;
  private readonly drill: Drill;
  private readonly scales: Scales;
  private readonly sheet: Sheet;
  private readonly hover: Hover;
  private readonly report: Report;
  private readonly frame: HTMLElement;
  private readonly cells: Roster<Cell>;
  private readonly fields: Roster<Occupancy>;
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
    const sheet = new Sheet(spec.id, new Bands(cube), holds);
    this.state = state;
    this.drill = drill;
    this.sheet = sheet;
    this.scales = new Scales(context, signal);
    this.report = new Report(context);
    this.cells = new Roster(signal);
    this.fields = new Roster(signal);
    const infobox = new Infobox(state, this.scales.element, context, signal);
    this.hover = new Hover(sheet.bands, infobox, () => this.described(), context);

    for (const event of ["scroll", "resize"]) {
      addEventListener(event, () => sheet.pinLabels(), { signal, capture: true });
    }

    const toolbar = html(
      "div",
      "controls",
      spec.title ? html("h2", "", spec.title) : "",
      createSearch(createFinder(spec, state, sheet, drill, context)),
      createDrillButton(drill, context, signal),
      this.report.badge,
      ...createControls(spec.fields, state, cube, signal),
    );
    this.frame = html("div", "frame", sheet.element, infobox.element, this.report.note);
    this.element = html("section", "matrix", toolbar, this.frame);
    const numbers = async () =>
      new Map(
        await Promise.all(
          this.cells.all.map(async (cell) => [cell.owner, await cell.numbers()] as const),
        ),
      );
    toolbar.append(
      new ChartMenu(
        spec,
        { element: this.element, numbers, unfold: () => unfold(this.element, sheet.element) },
        context,
        signal,
      ).element,
    );
    this.element.dataset.view = spec.id;
    this.element.ariaLabel = spec.title || "Plot matrix";

    const point: Target["point"] = (mark, at) => this.hover.point(mark, at);
    attachBrushing({ id: spec.id, sheet, drill, holds, point }, context, signal);
    // Before any chart's feed, so that a chart that is shed asks for nothing more.
    drill.base.changed.listen(() => this.rearrange(), signal);
    state.changed.listen(() => this.rearrange(), signal);
    selection.changed.listen(() => sheet.bands.show("selected", drill.selected), signal);
    stage.arranging.listen(() => this.layOut(), signal);
    stage.painted.listen(() => this.label(), signal);
    signal.addEventListener("abort", () => this.element.remove());
    sheet.bands.show("selected", drill.selected);
    this.arrangement = arrange(cube, state.get(), drill.filters);
    this.populate();
  }

  get parts(): View["parts"] {
    return this.scales.parts;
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
    const { context, drill, scales, arrangement } = this;
    const settings = this.state.get();
    scales.shared = settings.scales === "shared";
    scales.name("heatmap", aggregateOf(settings.aggregate, settings.measure));
    const fields = new Map(arrangement.fields.map((field) => [field.name, field]));
    this.fields.keep(fields, (field, signal) => new Occupancy(field, drill, context, signal));
    const pairs = new Map(
      arrangement.pairs.map((pair) => [
        JSON.stringify([pair.row.name, pair.column.name, pair.aggregate.name]),
        pair,
      ]),
    );
    const changed = this.cells.keep(pairs, (pair, signal) => {
      const id = `${this.spec.id}/${pair.row.name}/${pair.column.name}`;
      const cell = new Cell(id, pair, drill, scales, context, signal);
      this.sheet.add(cell);
      attachKeys(cell, () => this.cells.all, this.hover, context, signal);
      cell.element.tabIndex = -1;
      return cell;
    });
    keepOneStop(this.cells.all);
    if (changed) this.hover.clear();
    context.stage.rearrange();
  }

  private layOut(): void {
    const { frame, arrangement } = this;
    const displayed = frame.clientWidth > 0;
    if (this.displayed && !displayed) this.hover.clear();
    this.displayed = displayed;
    for (const { feed } of this.fields.all) feed.wake(displayed);
    if (!displayed) return;
    const narrow = frame.clientWidth < NARROW;
    frame.classList.toggle("narrow", narrow);
    const height = frame.clientHeight - (narrow ? INFOBOX.height : 0);
    const room = { width: frame.clientWidth, height, ratio: devicePixelRatio };
    const inputs = [
      arrangement,
      JSON.stringify(room),
      ...this.fields.all.map(({ track }) => track),
    ];
    if (inputs.every((input, index) => input === this.laidOutFor[index])) return;
    this.laidOutFor = inputs;

    const trackOf = (name: string) => (this.fields.get(name) as Occupancy).track;
    let geometry = measure(arrangement, trackOf, room);
    const aside = !narrow && !cornerIsFree(arrangement, geometry, room, INFOBOX);
    if (aside) {
      room.width -= INFOBOX.width + INFOBOX_GAP;
      geometry = measure(arrangement, trackOf, room);
    }
    frame.classList.toggle("low", !aside && arrangement.layout === "reversed");
    Object.assign(this.sheet.element.style, { width: `${room.width}px`, height: `${height}px` });
    this.sheet.settle(geometry, this.cells.all, room.width);
  }

  /** Brings the words up to date with the marks that a frame has painted. */
  private label(): void {
    if (!this.displayed) return;
    this.sheet.pinLabels();
    const { scales } = this;
    const cells = this.cells.all;
    const feeds = cells.filter(({ visible }) => visible).map(({ supply }) => supply.worst);
    const counts = this.fields.all.map(({ feed }) => feed);
    this.report.show([...feeds, ...counts.filter(({ state }) => state === "failed")]);
    const known = (cell: Cell) =>
      scales.shared && cell.supply.base.reading !== undefined && !scales.elastic(cell);
    this.sheet.labelBars(scales.shared, (cell) => (known(cell) ? scales.domain(cell) : undefined));
    scales.label(cells, this.hover.cell);
    if (!this.context.selection.dragging) this.hover.refresh();
  }
}
