import { nice } from "d3-array";
import type { ChartSpec } from "../../../data/model/manifest";
import {
  drawArea,
  drawBars,
  drawIntervals,
  drawLine,
  type Series,
} from "../../../gpu/marks/series";
import { type Field, pool, readField } from "../../../gpu/passes/field";
import { gather } from "../../../gpu/passes/gather";
import type { Colour, Viewport } from "../../../gpu/viewport";
import { Chart, type Rolled, type Room } from "../../core/chart";
import type { Context, View } from "../../core/view";
import { html, setData, setText } from "../../dom/elements";
import { faded, tinted } from "../../dom/theme";
import { type Domain, hull } from "../../geometry/extents";
import type { PlotLayout } from "../../geometry/plot-layout";
import * as guides from "../../guides/guides";
import { aggregateTitle, perPeriod, zonedTitle } from "../../guides/labels";
import { AxisBreak } from "./axis-break";
import { Ranking } from "./ranking";

/** A list of categories scrolls rather than squeeze its rows below this height. */
const ROW = { least: 13.5, scrolling: 17, most: 64 };
/** With the rest of the window, still within the canvases of all graphics cards. */
const TALLEST_PICTURE = 3000;
const MARGIN = { top: 6, right: 8, scrollbar: 18 };

/** A histogram, bar chart, line or area: a value for each slot of one dimension. */
export class SeriesChart extends Chart {
  private readonly horizontal: boolean;
  private readonly additive: boolean;
  private readonly joined: boolean;
  private readonly axisBreak?: AxisBreak;
  private readonly ranking?: Ranking;
  private readonly valueTitle = html("span");
  private axisGuides: SVGElement[] = [];
  /** The domain that the labels show. */
  private domain?: Domain;
  private labelled?: object;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    this.horizontal = !this.dimensions[0].ordered;
    this.joined = !this.horizontal && (spec.type === "line" || spec.type === "area");
    this.additive = this.aggregate.additive;
    if (this.horizontal && this.additive)
      this.axisBreak = new AxisBreak(this.plot, this.dimensions[0]);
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
    const rolled = this.ranking && !this.context.selection.dragging && this.roll();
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
    this.domain = undefined;
    return this.ranking ? this.arrangeRows(room, this.ranking) : this.arrangeColumns(room);
  }

  private arrangeColumns(room: Room): PlotLayout {
    const { width, height } = room;
    const [dimension] = this.dimensions;
    const plot = {
      left: guides.NUMBERS,
      top: MARGIN.top,
      width: width - guides.NUMBERS - MARGIN.right,
      height: height - MARGIN.top - guides.FOOT,
    };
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
    const plot = {
      left,
      top: MARGIN.top,
      width: width - left - right,
      height: Math.min(height, content),
    };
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

  protected draw(view: Viewport, rolled: Rolled, layout: PlotLayout, dragging: boolean): boolean {
    const { scratch, totals, selected } = rolled;
    const { plot, axes } = layout;
    const { theme, scaledToSelection } = this.context.display;
    const { unit } = totals;
    const filtered = selected !== totals;
    const alone = scaledToSelection && this.additive && selected !== undefined;
    const lined = this.joined && this.spec.type === "line" && !this.additive;
    const unbroken = this.axisBreak?.range(rolled);
    const axisBreak = unbroken && this.axisBreak;
    const base = hull([
      lined ? undefined : [0],
      alone ? undefined : (unbroken ?? this.totalRange(rolled)),
    ]) ?? [0, 0];

    // A count never outgrows its total, so its axis needs no reduction and holds still.
    const bounded = !filtered || (this.aggregate.counting && !alone);
    const marks = (of: Field) =>
      pool(scratch, gather(scratch, of, this.ranking?.order), axes[0].pooling);
    const field = selected && marks(selected);
    const extent =
      field && (!bounded || alone)
        ? (axisBreak?.extentOf(scratch, selected) ?? this.extentOf(scratch, selected, field))
        : undefined;
    const floating = dragging && extent !== undefined && selected?.reading !== this.labelled;
    const reach = this.horizontal ? ([0, plot.width] as const) : ([plot.height, 0] as const);
    if (!dragging || !extent) {
      const found = extent && readField(scratch, extent)?.slice(0, 2);
      // Between the snapshots of an estimate, the axis only ever grows.
      const calm = extent && selected?.reading.table.sample && !alone ? this.domain : undefined;
      this.label(hull([base, found?.map((value) => value * unit), calm]) ?? base, reach, layout);
      this.labelled = selected?.reading;
    }
    setData(this.element, "floating", String(floating));
    this.axisBreak?.show(layout, rolled, axisBreak && this.domain?.[1], alone, dragging);

    const [low, high] = floating && alone ? base : (this.domain ?? base);
    const series = (of: Field): Series => ({
      field: of,
      segments: axes[0].markSegments(this.horizontal ? plot.height : plot.width),
      domain: [low / unit, high / unit],
      reach,
      extent: floating ? extent : undefined,
      additive: this.additive,
      horizontal: this.horizontal,
    });
    if (filtered && !alone) {
      const all = series(marks(totals));
      this.drawMarks(
        view,
        all,
        layout,
        tinted(theme, theme.grey, this.joined ? 0.55 : 1),
        theme.rule,
        1,
      );
    }
    if (field) {
      // Narrower or translucent where it may outgrow the total, which must stay in view.
      const share = bounded || alone ? 1 : 0.55;
      const wash = bounded ? tinted(theme, theme.accent, 0.4) : faded(theme.accent, 0.35);
      const fill = this.joined ? wash : theme.accent;
      this.drawMarks(view, series(field), layout, fill, theme.accent, share, rolled.stepped);
    }
    if (field && selected?.reading.table.sample && this.aggregate.hasInterval) {
      // A band around a line, and a whisker on a bar.
      if (this.joined) drawIntervals(view, series(field), faded(theme.accent, 0.22), [1, 96]);
      else drawIntervals(view, series(field), theme.ink, [0.3, 1.5]);
    }
    return floating || (dragging && Boolean(axisBreak || this.ranking?.wanted));
  }

  private drawMarks(
    view: Viewport,
    series: Series,
    layout: PlotLayout,
    fill: Colour,
    stroke: Colour,
    share: number,
    stepped = false,
  ) {
    const [axis] = layout.axes;
    const full = axis.dimension.continuous ? 0.999 : 0.78;
    if (!this.joined) {
      drawBars(view, series, fill, [full * share, (this.horizontal ? 34 : 96) * share]);
      return;
    }
    const { width } = layout.plot;
    const bins = { ...series, segments: axis.markSegments(width, [axis.bins]) };
    const apart = axis.segments.filter((segment) => segment !== axis.bins);
    const extras = { ...series, segments: axis.markSegments(width, apart), additive: false };
    const weight = stepped ? 2.6 : axis.band < 2.5 ? 1.1 : 1.6;
    if (this.spec.type === "area") {
      drawArea(view, bins, fill);
      drawBars(view, extras, stroke, [0.6 * share, 24]);
    } else drawLine(view, extras, stroke, 3);
    drawLine(view, bins, stroke, weight);
  }

  private label([low, high]: Domain, reach: Domain, { plot }: PlotLayout): void {
    const { horizontal } = this;
    const pad = low === high ? Math.abs(low) / 2 || 1 : 0;
    const count = guides.tickCount({ reach, horizontal });
    const [from, to] = nice(low === 0 ? 0 : low - pad, high + pad, count * 2);
    if (from === this.domain?.[0] && to === this.domain[1]) return;
    const domain = [from, to] as const;
    this.domain = domain;
    const whole = this.aggregate.counting;
    const values = guides.valueAxis({ domain, reach, horizontal, whole }, plot);
    this.card.drawGuides([values, ...this.axisGuides]);
  }
}
