import { type Aggregate, parseAggregate } from "../data/aggregate";
import type { Dimension, Key } from "../data/dimension";
import type { ChartSpec } from "../data/manifest";
import { type Range, slotsOf } from "../data/ranges";
import { occupied } from "../data/table";
import { type Cell, type RollUp, readCells, rollUp, unitFor } from "../gpu/rollup";
import { Scratch } from "../gpu/scratch";
import type { Painter } from "../gpu/stage";
import type { Viewport } from "../gpu/viewport";
import { Feed } from "../selection/feed";
import { slotOf } from "../selection/keys";
import type { Focus } from "../selection/selection";
import { Frame } from "./frame";
import { attachGestures, type Brushable } from "./gestures";
import { aggregateTitle, slotLabel } from "./labels";
import { type Layout, type Point, positionsAt, rectangleOf } from "./layout";
import { Outline } from "./outline";
import { figureRows, recordsOf } from "./records";
import { obstacle, statusOf } from "./status";
import type { TooltipContent } from "./tooltip";
import { afterPaint, type Context, type Member, type View } from "./view";

/** A chart's numbers on the GPU. */
export interface Rolled {
  scratch: Scratch;
  totals: RollUp;
  /** The totals themselves when nothing filters the chart; absent when there is no answer. */
  selected?: RollUp;
}

/** The room that a chart's body offers, and the slots besides the bins that each axis must show. */
export interface Room {
  width: number;
  height: number;
  ratio: number;
  scroll: number;
  extras: number[][];
}

/**
 * One or two axes and an aggregate in a frame: it gets its tile, rolls it up, and can be brushed.
 * Subclasses lay it out and draw it. It leaves the page when its signal aborts.
 */
export abstract class Chart implements View, Member, Painter, Brushable {
  readonly frame: Frame;
  readonly feed: Feed;
  readonly focus?: Focus;
  readonly dimensions: Dimension[];
  readonly aggregate: Aggregate;
  layout?: Layout;
  visible = false;

  private readonly outline: Outline;
  private scratch?: Scratch;
  private laidOutFor = "";
  private readers = 0;
  private pointed?: Point;
  /** Whether it was painted during a drag, and has axes or legends to bring up to date. */
  private provisional = false;

  constructor(
    readonly spec: ChartSpec,
    protected readonly context: Context,
    signal: AbortSignal,
  ) {
    const { cube, source, selection, stage, display, members } = context;
    const axes = spec.y === undefined ? [spec.x] : [spec.x, spec.y];
    this.dimensions = axes.map((name) => cube.dimension(name));
    this.aggregate = parseAggregate(spec.value);
    if (spec.brush !== false) this.focus = { owner: spec.id, dimensions: axes };
    this.feed = new Feed({ axes, aggregate: this.aggregate }, spec.id, source, selection, signal);
    this.frame = new Frame(spec.id, spec.title, {
      clear: () => this.focus && selection.brush(this.focus, []),
      retry: () => source.retry(),
    });
    this.element.classList.toggle("brushable", this.focus !== undefined);
    this.outline = new Outline(this.plot);

    this.feed.changed.listen(() => this.fed(), signal);
    selection.changed.listen(() => this.showBrush(), signal);
    selection.handled.listen(() => this.provisional && stage.invalidate(this), signal);
    display.changed.listen(() => stage.invalidate(this), signal);
    attachGestures(this, selection, signal);
    members.set(spec.id, this);
    stage.add(this, signal);
    signal.addEventListener("abort", () => {
      if (members.get(spec.id) === this) members.delete(spec.id);
      this.point();
      this.scratch?.dispose();
      this.element.remove();
    });
  }

  get element(): HTMLElement {
    return this.frame.element;
  }

  get plot(): HTMLElement {
    return this.frame.plot;
  }

  /** Places the plot and draws its guides. */
  protected abstract arrange(room: Room): Layout;

  /**
   * Paints the marks. It must not read from the GPU while `dragging`; if it had to put something
   * off for that reason it returns true, and is called again when the drag ends.
   */
  protected abstract draw(
    view: Viewport,
    rolled: Rolled,
    layout: Layout,
    dragging: boolean,
  ): boolean;

  /** More for the tooltip of a mark. */
  protected details(_rolled: Rolled, _slots: number[]): TooltipContent["rows"] {
    return [];
  }

  place(visible: boolean): void {
    this.visible = visible;
    this.feed.wake(visible || this.readers > 0);
    if (visible) this.layOut();
  }

  paint(view: Viewport): void {
    const rolled = this.roll();
    if (!rolled || !this.layout) return;
    this.provisional = this.draw(view, rolled, this.layout, this.context.selection.dragging);
    if (this.pointed) this.point(this.pointed);
  }

  async values(): Promise<object[]> {
    const { feed, context } = this;
    this.readers++;
    feed.wake(true);
    try {
      await afterPaint(context, () => feed.state !== "loading" && feed.state !== "updating");
      const rolled = this.roll();
      if (!rolled?.selected) throw new Error(`${this.spec.id}: ${obstacle(feed, context.cube)}`);
      return recordsOf(this.dimensions, this.aggregate, readCells(rolled.scratch, rolled.selected));
    } finally {
      feed.wake(--this.readers > 0 || this.visible);
    }
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { layout, spec } = this;
    if (!layout) throw new Error(`${spec.id} has not been drawn. Scroll to it and await idle().`);
    const positions = layout.axes.map(({ dimension }, index): Range | undefined => {
      if (!(dimension.name in keys)) return undefined;
      const slot = slotOf(dimension, keys[dimension.name]);
      const [range] = layout.axes[index].positionsOf([[slot, slot + 1]]);
      if (!range) throw new Error(`${spec.id} has no rows in ${slotLabel(dimension, slot)}.`);
      return range;
    });
    const { left, top, width, height } = rectangleOf(layout, positions);
    const origin = this.plot.getBoundingClientRect();
    return new DOMRect(origin.left + left, origin.top + top, width, height);
  }

  point(at?: Point): void {
    const { layout, context } = this;
    const { width = 0, height = 0 } = layout?.plot ?? {};
    const inside = at && at[0] <= width + 4 && at[1] >= -4 && at[1] <= height + 4;
    const rolled = inside && !context.selection.dragging && this.roll();
    if (!at || !layout || !rolled) {
      if (this.pointed) context.tooltip.hide();
      return;
    }
    const slots = this.slotsAt(layout, rolled, at);
    const origin = this.plot.getBoundingClientRect();
    const content = this.describe(rolled, slots);
    context.tooltip.show(content, origin.left + at[0], origin.top + at[1], this.unpoint);
    this.pointed = at;
    const spot = layout.axes.map((axis, i) => axis.positionsOf([[slots[i], slots[i] + 1]])[0]);
    this.outline.showSpot(rectangleOf(layout, spot));
  }

  private readonly unpoint = (): void => {
    this.pointed = undefined;
    this.outline.showSpot();
  };

  private cellIndex([x, y = 0]: number[]): number {
    return x * (this.dimensions[1]?.slots ?? 1) + y;
  }

  /** Where bins share a mark, the one that the mark shows. */
  private slotsAt(layout: Layout, { scratch, totals, selected }: Rolled, at: Point): number[] {
    const [xs, ys = [0]] = positionsAt(layout, at).map((position, index) => {
      const axis = layout.axes[index];
      return slotsOf([axis.markOf(axis.slotAt(position))]);
    });
    const cellAt = readCells(scratch, selected ?? totals);
    const size = (slots: number[]) => Math.abs(cellAt(this.cellIndex(slots))?.value ?? 0);
    return xs.flatMap((x) => ys.map((y) => [x, y])).reduce((a, b) => (size(b) > size(a) ? b : a));
  }

  private describe(rolled: Rolled, slots: number[]): TooltipContent {
    const { cube } = this.context;
    const { aggregate, feed } = this;
    const { scratch, totals, selected } = rolled;
    const read = (from: RollUp): Cell | undefined =>
      readCells(scratch, from)(this.cellIndex(slots));
    const known = selected && feed.state !== "updating";
    const rows = figureRows({
      aggregate,
      title: known ? aggregateTitle(cube, aggregate) : `All ${cube.noun}`,
      noun: cube.noun,
      total: read(totals),
      selected:
        known && feed.filtered
          ? { cell: read(selected), estimated: Boolean(selected.reading.table.sample) }
          : undefined,
    });
    return {
      places: this.dimensions.map((d, index) => [d.title, slotLabel(d, slots[index])]),
      rows: [...rows, ...(known ? this.details(rolled, slots) : [])],
    };
  }

  /** Passes whose inputs have not changed are skipped, so this is cheap to call again. */
  private roll(): Rolled | undefined {
    const { device } = this.context.stage;
    const { totals: all, reading, filtered, state } = this.feed;
    if (!device || !all) return undefined;
    if (this.scratch?.device !== device) this.scratch = new Scratch(device);
    const { scratch } = this;
    const unit = unitFor(all.table);
    const totals = rollUp(scratch, "totals", all, unit);
    if (!filtered && state === "exact") return { scratch, totals, selected: totals };
    return { scratch, totals, selected: reading && rollUp(scratch, "selected", reading, unit) };
  }

  private fed(): void {
    const { cube, stage } = this.context;
    const status = statusOf(this.feed, cube);
    if (cube.manifest.rows === 0) status.message ??= `There are no ${cube.noun}.`;
    this.frame.show(status);
    if (this.layout || !this.feed.totals) stage.invalidate(this);
    else stage.rearrange();
  }

  private layOut(): void {
    const table = this.feed.totals?.table;
    if (!table) return;
    const { body, surface } = this.frame;
    const { clientWidth: width, clientHeight: height } = body;
    const room = { width, height, ratio: devicePixelRatio, scroll: surface.scrollTop };
    if (JSON.stringify(room) === this.laidOutFor) return;
    this.laidOutFor = JSON.stringify(room);
    const extras = this.dimensions.map((dimension, axis) =>
      [...dimension.extras.keys()].filter(
        (slot) => occupied(table, axis, slot) || (dimension.bins === 0 && slot === 0),
      ),
    );
    this.layout = this.arrange({ ...room, extras });
    this.showBrush();
  }

  private showBrush(): void {
    if (!this.focus) return;
    const own = this.context.selection.own(this.focus);
    this.frame.offerClear(own.some(Boolean));
    if (this.layout) this.outline.showBrush(this.layout, own);
  }
}
