import { sum } from "d3-array";
import type { ChartSpec } from "../../../data/model/manifest";
import { drawCells } from "../../../gpu/marks/cells";
import { drawLine } from "../../../gpu/marks/series";
import { type Field, percentile, pool, readField, readMagnitudes } from "../../../gpu/passes/field";
import type { Viewport } from "../../../gpu/viewport";
import { Chart, type Rolled, type Room } from "../../core/chart";
import { Shading } from "../../core/shading";
import type { Context } from "../../core/view";
import { html, setText, svg } from "../../dom/elements";
import { cssColour, faded, type Theme } from "../../dom/theme";
import type { PlotLayout, Point } from "../../geometry/plot-layout";
import * as guides from "../../guides/guides";
import { formatValue, periodTitle, slotLabel, withZone } from "../../guides/labels";
import type { TooltipContent } from "../../guides/tooltip";
import { pointWindowOf, takesPoints } from "../../rows/point-window";
import { Points } from "../../rows/points";

const MARGIN = { top: 6, right: 8 };

/** The labels in view may have a digit more than those of the whole window. */
const FINER_DIGIT = 7;

const percentileName = (percent: number) => (percent === 50 ? "Median" : `p${percent}`);

/** A heatmap or binned scatterplot: a colour for each pair of slots of two dimensions. */
export class GridChart extends Chart {
  private readonly shading: Shading;
  private readonly percents: number[];
  private readonly yTitle = html("span");
  private readonly swatches: HTMLElement[];
  private readonly points?: Points;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const [, y] = this.dimensions;
    this.shading = new Shading(this, context, signal);
    this.percents = y.spec.type === "number" ? (spec.percentiles ?? []) : [];
    this.swatches = this.percents.map((percent) => html("span", "line", percentileName(percent)));
    this.nameY();
    this.card.key.append(this.yTitle, ...this.swatches, this.shading.legend.element);
    this.element.classList.add("grid");
    if (takesPoints(this, context.cube)) this.points = new Points(this, context, signal);
  }

  override get parts() {
    return { ...super.parts, colours: this.shading.legend.state };
  }

  override point(at?: Point): void {
    const still = !this.context.selection.dragging && !this.zoom?.moving;
    if (!this.points?.point(still ? at : undefined)) super.point(at);
  }

  protected get palette(): Theme {
    return this.context.display.theme;
  }

  /** A zone that both axes share is named once, below. */
  private nameY(): void {
    const [x, y] = this.drawn;
    const zone = y.spec.timezone === x.spec.timezone ? undefined : y.spec.timezone;
    const title = withZone(periodTitle(y), zone);
    setText(this.yTitle, y.continuous ? `↑ ${title}` : title);
  }

  protected arrange(room: Room): PlotLayout {
    const { width, height, extras } = room;
    const [x, y] = this.drawn;
    this.nameY();
    const left = Math.ceil(
      guides.roomBeside(y, extras[1], width) + (y.level > 0 ? FINER_DIGIT : 0),
    );
    const across = width - left - MARGIN.right;
    const below = Math.ceil(guides.roomBelow(x, extras[0], across));
    const plot = { left, top: MARGIN.top, width: across, height: height - MARGIN.top - below };
    // Numbers and times go up; names read from the top.
    const [from, to] = y.continuous ? [plot.height, 0] : [0, plot.height];
    const axes = [this.axis(0, room, 0, plot.width), this.axis(1, room, from, to)];
    this.card.placePlot(plot);
    this.card.drawGuides([
      svg("path", { class: "edge", d: `M-0.5,0V${plot.height + 0.5}H${plot.width}` }),
      ...guides.bottomAxis(axes[0], plot),
      ...guides.leftAxis(axes[1], plot),
      guides.bottomTitle(
        x.ordered ? `${withZone(periodTitle(x), x.spec.timezone)} →` : x.title,
        plot,
        below,
      ),
    ]);
    return { plot, axes, directions: [0, 1] };
  }

  protected draw(view: Viewport, rolled: Rolled, layout: PlotLayout, dragging: boolean): boolean {
    const { scratch, totals, selected } = rolled;
    const { plot, axes } = layout;
    const theme = this.palette;
    const totalRange = this.totalRange(rolled) ?? [0, 1];
    const whole = selected && { field: selected, extent: this.extentOf(scratch, selected) };
    const colours = this.shading.rule(rolled, { totalRange, selected: whole }, theme);
    if (!dragging)
      this.points?.excuse(() =>
        selected ? sum(readMagnitudes(scratch, selected)) * totals.unit : 0,
      );

    const marks = (field: Field) => pool(scratch, field, axes[0].pooling, axes[1].pooling);
    const cells = {
      totals: marks(totals),
      totalRange,
      selected: whole && { ...whole, field: marks(whole.field) },
      across: axes[0].markSegments(plot.width),
      down: axes[1].markSegments(plot.height),
    };
    drawCells(view, scratch, cells, colours, theme);
    if (this.points?.show(pointWindowOf(layout, this.zoom?.filters))) {
      // The bins turn grey under the dots. Slots beside the bins have no dots, and stay as they are.
      const [across, down] = [plot.width, plot.height].map((length, index) =>
        axes[index].markSegments(length, [axes[index].bins]),
      );
      drawCells(view, scratch, { ...cells, selected: undefined, across, down }, colours, theme);
    }
    if (!rolled.stepped) this.drawPercentiles(view, rolled, layout);
    return this.shading.stale;
  }

  private drawPercentiles(
    view: Viewport,
    { scratch, selected }: Rolled,
    { plot, axes }: PlotLayout,
  ) {
    if (!selected) return;
    const [x, y] = axes;
    const { overlays, paper } = this.context.display.theme;
    for (const [index, percent] of this.percents.entries()) {
      const series = {
        field: pool(scratch, percentile(scratch, selected, percent), x.pooling),
        segments: x.markSegments(plot.width),
        domain: [0, y.dimension.bins] as const,
        reach: [y.bins.start, y.bins.end] as const,
      };
      const ink = overlays[index % overlays.length];
      drawLine(view, series, faded(paper, 0.7), 3.5);
      drawLine(view, series, ink, 1.6);
      this.swatches[index].style.setProperty("--line", cssColour(ink));
    }
  }

  protected override details(
    { scratch, selected }: Rolled,
    [slot]: number[],
  ): TooltipContent["rows"] {
    const [, y] = this.drawn;
    return this.percents.flatMap((percent) => {
      const found = selected && readField(scratch, percentile(scratch, selected, percent), slot);
      if (!found) return [];
      // A bin's upper edge belongs to it here: that is where all of its rows lie below.
      const bin = Math.ceil(found[0]) - 1;
      const name = `${percentileName(percent)} of this column`;
      if (bin < 0 || bin >= y.bins) {
        return [{ name, value: slotLabel(y, y.first + Math.max(bin, -1)) }];
      }
      return [{ name, value: `≈ ${formatValue(y.valueAt(found[0]), 3)}` }];
    });
  }
}
