import type { Dimension, Key } from "../../data/model/dimensions/dimension";
import type { ChartSpec } from "../../data/model/manifest";
import type { Ranges } from "../../data/model/ranges";
import type { Viewport } from "../../gpu/viewport";
import { boxInWindow, pointInWindow } from "../dom/coordinates";
import { AxisLayout } from "../geometry/axis-layout";
import { ExtraSlots } from "../geometry/extra-slots";
import {
  beyondWindow,
  boxOf,
  boxOfSlots,
  markAt,
  type PlotLayout,
  type Point,
  type Room,
} from "../geometry/plot-layout";
import { slotLabel } from "../guides/labels";
import { Outline } from "../guides/outline";
import type { TooltipContent } from "../guides/tooltip";
import { attachGestures, type Brushable } from "../interaction/gestures";
import { attachKeys } from "../interaction/keyboard/chart-keys";
import { Zoom } from "../interaction/zoom/zoom";
import type { Extent } from "../interaction/zoom/zoom-domain";
import { isStep, type Rolled } from "../model/chart-model";
import { canRefine, excuseRefinement, Refiner } from "../refinement/refiner";
import { Figure } from "./figure";
import type { State } from "./state";
import type { Status } from "./status";
import type { Context, View } from "./view";

/** A figure with axes, which can be brushed and may zoom. Subclasses lay it out and draw it. */
export abstract class Chart extends Figure implements Brushable {
  readonly zoom?: Zoom;

  private readonly outline: Outline;
  private readonly refiner?: Refiner;
  private readonly extraSlots = new ExtraSlots();
  private room?: Omit<Room, "extras">;
  private laidOutFor = "";
  private laidOutOn?: object;
  private pointed?: Point;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, selection } = context;
    this.outline = new Outline(this.plot);
    if (this.planned && this.dimensions.some(({ deepest }) => deepest > 0)) {
      this.zoom = new Zoom(this, context, signal);
      this.model.inView = () => this.inView;
      this.zoom.changed.listen(() => this.moved(), signal);
    }
    selection.changed.listen(() => this.showBrush(), signal);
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

  get layout(): PlotLayout | undefined {
    return this.model.layout;
  }

  get brushLayout(): PlotLayout | undefined {
    const { layout } = this;
    const grid = this.focus?.grid;
    if (!layout || !grid) return undefined;
    return { ...layout, axes: layout.axes.map((axis, i) => axis.over(grid[i].whole)) };
  }

  /** The levels and windows that the roll-ups are over. */
  protected get drawn(): Dimension[] {
    const axes = this.zoom && this.feed.totals?.question.axes;
    return axes?.map((name) => this.context.cube.dimension(name)) ?? this.dimensions;
  }

  /** Places the plot and draws its guides. */
  protected abstract arrange(room: Room): PlotLayout;

  /** Paints the marks. It must not read from the GPU during a drag, and is called again after one. */
  protected abstract draw(view: Viewport, rolled: Rolled, layout: PlotLayout): void;

  /** More for the tooltip of a mark. */
  protected details(_rolled: Rolled, _slots: number[]): TooltipContent["rows"] {
    return [];
  }

  /** One of the chart's axes between two pixels, showing what it is zoomed to. */
  protected axis(index: number, { extras, ratio }: Room, from: number, to: number): AxisLayout {
    const dimension = this.drawn[index];
    const view = this.zoom?.zoomDomain.placesIn(index, dimension);
    return new AxisLayout(dimension, extras[index], from, to, ratio, view);
  }

  /** The slots of each axis that scales have to fit. */
  protected get inView(): Ranges[] {
    return this.layout?.axes.map((axis) => axis.inView) ?? [];
  }

  override place(visible: boolean): void {
    this.zoom?.measure();
    super.place(visible);
    if (!visible) return;
    const { body, surface } = this.card;
    const { clientWidth: width, clientHeight: height } = body;
    this.room = {
      width,
      height,
      ratio: this.context.stage.canvas.ratio,
      scroll: surface.scrollTop,
    };
    this.layOut();
  }

  override paint(view: Viewport): void {
    const { layout: before, context } = this;
    // A later snapshot may be the first with rows in a slot beside the bins.
    if (this.zoom || this.laidOutOn !== this.feed.totals) this.layOut();
    // The canvas was measured for the plot's old place.
    if (JSON.stringify(before?.plot) !== JSON.stringify(this.layout?.plot))
      context.stage.rearrange();
    const rolled = this.model.roll();
    if (!rolled || !this.layout) return;
    this.draw(view, rolled, this.layout);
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
    const still = !context.selection.dragging && !this.zoom?.moving;
    const rolled = inside && still && !this.blank && this.model.roll();
    const slots = at && layout && rolled && this.slotsAt(layout, rolled, at);
    if (!at || !layout || !rolled || !slots) {
      if (this.pointed) context.tooltip.hide();
      return;
    }
    const step = isStep(rolled.selected) && rolled.selected;
    const content: TooltipContent = {
      places: layout.axes.map(({ dimension: d }, index) => [d.title, slotLabel(d, slots[index])]),
      rows: step
        ? (this.refiner?.figures(slots, this.model.cellAt(step, slots)?.value) ?? [])
        : [
            ...this.figures(rolled, slots),
            ...(this.current(rolled) ? this.details(rolled, slots) : []),
          ],
    };
    context.tooltip.show(content, pointInWindow(this.plot, at), this.unpoint);
    this.pointed = at;
    this.outline.showSpot(boxOfSlots(layout, slots));
  }

  /** Out of sight, a chart that zooms has yet to learn what is in view. */
  protected override take() {
    if (this.zoom) {
      this.room ??= { ...this.zoom.zoomDomain.size, ratio: 1, scroll: 0 };
      this.layOut();
    }
    return super.take();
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

  /** Where bins share a mark, the one that the mark shows. Nothing where no bin has arrived yet. */
  protected slotsAt(layout: PlotLayout, rolled: Rolled, at: Point): number[] | undefined {
    const { totals, selected = totals } = rolled;
    if (this.zoom && beyondWindow(layout, at)) return undefined;
    return markAt(layout, at, (slots) => Math.abs(this.model.cellAt(selected, slots)?.value ?? 0));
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
    this.model.layout = this.arrange({ ...room, extras });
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
