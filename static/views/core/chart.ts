import type { Dimension, Key } from "../../data/model/dimension";
import type { ChartSpec } from "../../data/model/manifest";
import type { Ranges } from "../../data/model/ranges";
import { extentWithin } from "../../gpu/passes/extent";
import { type Field, readField, reduce } from "../../gpu/passes/field";
import { type Cell, readCells, wholeExtent } from "../../gpu/passes/rollup";
import type { Scratch } from "../../gpu/scratch";
import type { Viewport } from "../../gpu/viewport";
import { boxInWindow, pointInWindow } from "../dom/coordinates";
import { Axis } from "../geometry/axis";
import { ExtraSlots } from "../geometry/extra-slots";
import { beyondWindow, boxOf, boxOfSlots, cellsInView, markAt } from "../geometry/places";
import type { PlotLayout, Point, Room } from "../geometry/plot-layout";
import { slotLabel } from "../guides/labels";
import { Outline } from "../guides/outline";
import type { TooltipContent } from "../guides/tooltip";
import { attachGestures, type Brushable } from "../interaction/gestures";
import { attachKeys } from "../interaction/keyboard/chart-keys";
import { Zoom } from "../interaction/zoom/zoom";
import type { Extent } from "../interaction/zoom/zoom-domain";
import { canRefine, excuseRefinement, Refiner } from "../refinement/refiner";
import { Figure, type Rolled } from "./figure";
import { type CellRecord, recordsOf } from "./records";
import type { State } from "./state";
import type { Status } from "./status";
import type { Context, View } from "./view";

export type { Rolled, Room };

/** A figure with axes, which can be brushed and may zoom. Subclasses lay it out and draw it. */
export abstract class Chart extends Figure implements Brushable {
  readonly zoom?: Zoom;
  layout?: PlotLayout;

  private readonly outline: Outline;
  private readonly refiner?: Refiner;
  private readonly extraSlots = new ExtraSlots();
  private room?: Omit<Room, "extras">;
  private laidOutFor = "";
  private laidOutOn?: object;
  private pointed?: Point;
  /** Whether it was painted during a drag, and has axes or legends to bring up to date. */
  private provisional = false;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, selection, stage } = context;
    this.outline = new Outline(this.plot);
    if (this.planned && this.dimensions.some(({ deepest }) => deepest > 0)) {
      this.zoom = new Zoom(this, context, signal);
      this.zoom.changed.listen(() => this.moved(), signal);
    }
    selection.changed.listen(() => this.showBrush(), signal);
    selection.handled.listen(() => this.provisional && stage.invalidate(this), signal);
    if (canRefine(this) && !cube.pointer.live) excuseRefinement(this);
    else if (canRefine(this)) {
      this.refiner = new Refiner(this, context, signal);
      this.refiner.player.changed.listen(() => this.refresh(), signal);
    }
    attachGestures(this, selection, signal);
    attachKeys(this, spec.title, context, signal);
    signal.addEventListener("abort", () => this.point());
  }

  get state(): State<Extent> | undefined {
    return this.zoom?.state;
  }

  get parts(): View["parts"] {
    return { steps: this.refiner?.state };
  }

  override get busy(): boolean {
    return super.busy || Boolean(this.zoom?.busy || (this.visible && this.refiner?.player.busy));
  }

  get brushLayout(): PlotLayout | undefined {
    const { layout } = this;
    const grid = this.focus?.grid;
    return (
      layout && grid && { ...layout, axes: layout.axes.map((axis, i) => axis.over(grid[i].whole)) }
    );
  }

  /** The levels and windows that the roll-ups are over. */
  protected get drawn(): Dimension[] {
    const axes = this.zoom && this.feed.totals?.question.axes;
    return axes?.map((name) => this.context.cube.dimension(name)) ?? this.dimensions;
  }

  /** Places the plot and draws its guides. */
  protected abstract arrange(room: Room): PlotLayout;

  /**
   * Paints the marks. It must not read from the GPU while `dragging`; if it had to put something
   * off for that reason it returns true, and is called again when the drag ends.
   */
  protected abstract draw(
    view: Viewport,
    rolled: Rolled,
    layout: PlotLayout,
    dragging: boolean,
  ): boolean;

  /** More for the tooltip of a mark. */
  protected details(_rolled: Rolled, _slots: number[]): TooltipContent["rows"] {
    return [];
  }

  /** One of the chart's axes between two pixels, showing what it is zoomed to. */
  protected axis(index: number, { extras, ratio }: Room, from: number, to: number): Axis {
    const dimension = this.drawn[index];
    const view = this.zoom?.zoomDomain.placesIn(index, dimension);
    return new Axis(dimension, extras[index], from, to, ratio, view);
  }

  /** The slots of each axis that scales have to fit. */
  protected get inView(): Ranges[] {
    return this.layout?.axes.map((axis) => axis.inView) ?? [];
  }

  /** The least and greatest value in view. `marks` is the same field pooled, which is smaller. */
  protected extentOf(scratch: Scratch, field: Field, marks = field): Field {
    return this.zoom ? extentWithin(scratch, field, this.inView) : reduce(scratch, marks);
  }

  protected totalRange({ scratch, totals }: Rolled): readonly [number, number] | undefined {
    if (!this.zoom) return wholeExtent(totals.reading);
    const found = readField(scratch, this.extentOf(scratch, totals));
    return found && [found[0] * totals.unit, found[1] * totals.unit];
  }

  override place(visible: boolean): void {
    this.zoom?.measure();
    super.place(visible);
    if (!visible) return;
    const { body, surface } = this.card;
    const { clientWidth: width, clientHeight: height } = body;
    this.room = { width, height, ratio: devicePixelRatio, scroll: surface.scrollTop };
    this.layOut();
  }

  override paint(view: Viewport): void {
    const { layout: before, context } = this;
    // A later snapshot may be the first with rows in a slot beside the bins.
    if (this.zoom || this.laidOutOn !== this.feed.totals) this.layOut();
    // The canvas was measured for the plot's old place.
    if (JSON.stringify(before?.plot) !== JSON.stringify(this.layout?.plot))
      context.stage.rearrange();
    const rolled = this.roll();
    if (!rolled || !this.layout) return;
    this.provisional = this.draw(view, rolled, this.layout, context.selection.dragging);
    this.refiner?.mark(this.layout);
    if (this.pointed) this.point(this.pointed);
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { layout, spec } = this;
    if (!layout) throw new Error(`${spec.id} has not been drawn. Scroll to it and await idle().`);
    return boxInWindow(this.plot, boxOf(layout, keys, spec.id, Boolean(this.zoom)));
  }

  point(at?: Point): void {
    const { context } = this;
    if (at && this.zoom) this.layOut();
    const { layout } = this;
    const { width = 0, height = 0 } = layout?.plot ?? {};
    const inside = at && at[0] <= width + 4 && at[1] >= -4 && at[1] <= height + 4;
    const rolled = inside && !context.selection.dragging && !this.zoom?.moving && this.roll();
    const slots = at && layout && rolled && this.slotsAt(layout, rolled, at);
    if (!at || !layout || !rolled || !slots) {
      if (this.pointed) context.tooltip.hide();
      return;
    }
    const cell = this.cellIndex(slots);
    const step = rolled.stepped && rolled.selected && readCells(rolled.scratch, rolled.selected);
    const content: TooltipContent = {
      places: layout.axes.map(({ dimension: d }, index) => [d.title, slotLabel(d, slots[index])]),
      rows: step
        ? (this.refiner?.figures(slots, step(cell)?.value) ?? [])
        : [
            ...this.figures(rolled, cell),
            ...(this.current(rolled) ? this.details(rolled, slots) : []),
          ],
    };
    context.tooltip.show(content, pointInWindow(this.plot, at), this.unpoint);
    this.pointed = at;
    this.outline.showSpot(boxOfSlots(layout, slots));
  }

  protected override records(cellAt: (cell: number) => Cell | undefined): CellRecord[] {
    if (!this.zoom) return super.records(cellAt);
    this.room ??= { ...this.zoom.zoomDomain.size, ratio: 1, scroll: 0 };
    this.layOut();
    const { drawn } = this;
    const seen = cellsInView(this.inView, drawn);
    return recordsOf(drawn, this.aggregate, (cell) => (seen(cell) ? cellAt(cell) : undefined));
  }

  protected override standIn() {
    return this.refiner?.standIn();
  }

  protected override current(rolled: Rolled): boolean {
    return super.current(rolled) && !this.refiner?.standIn();
  }

  protected override status(): Status {
    return this.refiner?.status() ?? super.status();
  }

  protected override refresh(): void {
    super.refresh();
    if (!this.layout && this.feed.totals) this.context.stage.rearrange();
  }

  protected cellIndex([x, y = 0]: number[]): number {
    return x * (this.layout?.axes[1]?.dimension.slots ?? 1) + y;
  }

  /** Where bins share a mark, the one that the mark shows. Nothing where no bin has arrived yet. */
  protected slotsAt(
    layout: PlotLayout,
    { scratch, totals, selected }: Rolled,
    at: Point,
  ): number[] | undefined {
    if (this.zoom && beyondWindow(layout, at)) return undefined;
    const cellAt = readCells(scratch, selected ?? totals);
    return markAt(layout, at, (slots) => Math.abs(cellAt(this.cellIndex(slots))?.value ?? 0));
  }

  /** The slots besides the bins that an axis shows. Zoomed in, they would dwarf the bins. */
  protected extrasOf(dimension: Dimension, axis: number): number[] {
    if (this.zoom?.zoomDomain.narrowed(axis) || dimension !== dimension.base) return [];
    return this.extraSlots.of(dimension, axis, this.feed.totals?.table);
  }

  /** Has the next paint arrange the chart again. */
  protected forgetLayout(): void {
    this.laidOutFor = "";
    this.laidOutOn = undefined;
  }

  private readonly unpoint = (): void => {
    this.pointed = undefined;
    this.outline.showSpot();
  };

  private moved(): void {
    this.point();
    this.context.stage.invalidate(this);
  }

  private layOut(): void {
    const { room, zoom, feed } = this;
    if (!room || !feed.totals) return;
    const { drawn } = this;
    const extras = drawn.map((dimension, axis) => this.extrasOf(dimension, axis));
    const key = JSON.stringify([room, extras, zoom?.zoomDomain.spans, feed.totals.question.axes]);
    this.laidOutOn = feed.totals;
    if (key === this.laidOutFor) return;
    this.laidOutFor = key;
    this.layout = this.arrange({ ...room, extras });
    this.showBrush();
  }

  private showBrush(): void {
    const { focus, layout } = this;
    if (!focus) return;
    const own = focus.dimensions.map((name) => {
      const brush = this.context.selection.brushes.get(name);
      return brush?.owner === focus.owner ? brush : undefined;
    });
    this.card.offerClear(own.some(Boolean));
    if (layout) this.outline.showBrushes(layout, own);
  }
}
