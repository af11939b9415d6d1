import type { ChartSpec } from "../../../data/model/manifest";
import type { Viewport } from "../../../gpu/viewport";
import { Chart } from "../../core/chart";
import type { Context, View } from "../../core/view";
import { html, setData, setText } from "../../dom/elements";
import type { Domain } from "../../geometry/extents";
import type { PlotLayout, Room } from "../../geometry/plot-layout";
import { AxisBreak } from "../../guides/axis-break";
import * as guides from "../../guides/guides";
import { aggregateTitle, perPeriod, zonedTitle } from "../../guides/labels";
import type { Rolled } from "../../model/chart-model";
import { SeriesMarks } from "../../model/series-marks";
import { ValueScale } from "../../model/value-scale";
import { Ranking } from "./ranking";

/** A list of categories scrolls rather than squeeze its rows below this height. */
const ROW = { least: 13.5, scrolling: 17, most: 64 };
/** At two pixels to each, still within what a phone lets a picture be. */
const TALLEST_PICTURE = 3000;
const MARGIN = { top: 6, right: 8, scrollbar: 18 };

/** A histogram, bar chart, line or area: a value for each slot of one dimension. */
export class SeriesChart extends Chart {
  private readonly horizontal: boolean;
  private readonly marks: SeriesMarks;
  private readonly axisBreak = new AxisBreak(this.plot);
  private readonly ranking?: Ranking;
  private readonly valueTitle = html("span");
  private axisGuides: SVGElement[] = [];
  /** The domain that the labels show. */
  private labelled?: string;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const [{ ordered, continuous }] = this.dimensions;
    const { type } = spec;
    this.horizontal = !ordered;
    this.marks = new SeriesMarks(this.model, {
      mark: ordered && (type === "line" || type === "area") ? type : "bar",
      bar: [continuous ? 0.999 : 0.78, ordered ? 96 : 34],
      whisker: 1.5,
      nested: this.aggregate.counting,
      breaks: !ordered && this.aggregate.additive,
    });
    this.element.classList.add(this.horizontal ? "rows" : "columns");
    if (this.horizontal) this.card.key.hidden = true;
    else this.card.key.append(this.valueTitle);
    this.nameValues();
    if (!this.horizontal) return;
    this.ranking = new Ranking(this, signal);
    this.ranking.state.changed.listen(() => context.stage.invalidate(this), signal);
  }

  override get parts(): View["parts"] {
    return { ...super.parts, bars: this.ranking?.state };
  }

  override paint(view: Viewport): void {
    const rolled = this.ranking && !this.context.selection.dragging && this.model.roll();
    if (rolled && this.ranking?.follow(rolled)) this.forgetLayout();
    super.paint(view);
  }

  protected override unfold(): (() => void) | undefined {
    const { body, surface } = this.card;
    const { scrollTop, scrollHeight, clientHeight } = surface;
    if (!this.horizontal || scrollHeight <= clientHeight) return undefined;
    body.style.minHeight = `${Math.min(scrollHeight, TALLEST_PICTURE)}px`;
    this.element.style.maxHeight = "none";
    return () => {
      body.style.minHeight = this.element.style.maxHeight = "";
      this.place(true);
      surface.scrollTop = scrollTop;
    };
  }

  /** A zoom may change the period. */
  private nameValues(): void {
    const title = aggregateTitle(this.context.cube, this.aggregate);
    setText(this.valueTitle, `↑ ${title}${perPeriod(this.drawn[0])}`);
  }

  protected arrange(room: Room): PlotLayout {
    this.nameValues();
    this.labelled = undefined;
    return this.ranking ? this.arrangeRows(room, this.ranking) : this.arrangeColumns(room);
  }

  private arrangeColumns(room: Room): PlotLayout {
    const { width, height } = room;
    const [dimension] = this.dimensions;
    const [left, top] = [guides.NUMBERS, MARGIN.top];
    const [across, down] = [width - left - MARGIN.right, height - top - guides.FOOT];
    const plot = { left, top, width: across, height: down };
    const axis = this.axis(0, room, 0, plot.width);
    this.card.placePlot(plot);
    this.axisGuides = [
      ...guides.bottomAxis(axis, plot),
      guides.bottomTitle(`${zonedTitle(dimension)} →`, plot, guides.FOOT),
    ];
    return { plot, axes: [axis], directions: [0] };
  }

  private arrangeRows(room: Room, ranking: Ranking): PlotLayout {
    const { width, height: whole, scroll, extras } = room;
    const [dimension] = this.dimensions;
    const rows = dimension.bins + extras[0].length;
    const height = whole - MARGIN.top - guides.FOOT;
    const scrolls = rows * ROW.least + extras[0].length * MARGIN.top > height;
    const content = scrolls ? rows * ROW.scrolling : Math.min(rows * ROW.most, height);
    const left = guides.roomBeside(dimension, extras[0], width);
    const right = scrolls ? MARGIN.scrollbar : MARGIN.right;
    const shown = Math.min(height, content);
    const plot = { left, top: MARGIN.top, width: width - left - right, height: shown };
    const offset = Math.min(scroll, Math.max(content - height, 0));
    const axis = ranking.axis(dimension, extras[0], -offset, content - offset, room.ratio);
    this.card.placePlot(plot, content);
    const title = `${aggregateTitle(this.context.cube, this.aggregate)} →`;
    this.axisGuides = [
      ...guides.leftAxis(axis, plot),
      guides.bottomTitle(title, plot, guides.FOOT),
    ];
    if (scrolls) this.axisGuides.push(guides.scrollHint(rows, plot));
    return { plot, axes: [axis], directions: [1] };
  }

  protected draw(view: Viewport, rolled: Rolled, layout: PlotLayout): void {
    const { marks, horizontal } = this;
    const { width, height } = layout.plot;
    const count = guides.tickCount(horizontal ? width : height, horizontal);
    const pixels: Domain = horizontal ? [0, width] : [height, 0];
    const scale = new ValueScale([marks.fit(rolled)], pixels, count * 2);
    marks.draw(view, rolled, layout, scale, this.context.display.theme);
    setData(this.element, "floating", String(marks.floating));
    this.axisBreak.show(layout, marks.overflow(rolled, scale));
    if (this.labelled === String(scale.domain)) return;
    this.labelled = String(scale.domain);
    const ticks = scale.ticks(count).filter((v) => !this.aggregate.counting || Number.isInteger(v));
    const values = guides.valueAxis(scale, ticks, horizontal, layout.plot);
    this.card.drawGuides([values, ...this.axisGuides]);
  }
}
