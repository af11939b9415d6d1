import { sum } from "d3-array";
import type { ChartSpec } from "../../../data/model/manifest";
import { faded } from "../../../gpu/marks/colours";
import { drawLine } from "../../../gpu/marks/series";
import { readField, readMagnitudes } from "../../../gpu/passes/field";
import { percentile } from "../../../gpu/passes/percentile";
import { pool } from "../../../gpu/passes/pool";
import type { Viewport } from "../../../gpu/viewport";
import { Chart } from "../../core/chart";
import type { Context } from "../../core/view";
import { html, setText } from "../../dom/elements";
import { cssColour, type Theme } from "../../dom/theme";
import type { PlotLayout, Point, Room } from "../../geometry/plot-layout";
import { ColourKey } from "../../guides/colour-key";
import * as guides from "../../guides/guides";
import { formatValue, periodTitle, slotLabel, withZone } from "../../guides/labels";
import type { TooltipContent } from "../../guides/tooltip";
import { isStep, type Rolled } from "../../model/chart-model";
import { Points, takesPoints } from "../../rows/points";

const MARGIN = { top: 6, right: 8 };

/** The labels in view may have a digit more than those of the whole window. */
const FINER_DIGIT = 7;

const percentileName = (percent: number) => (percent === 50 ? "Median" : `p${percent}`);

/** A heatmap or binned scatterplot: a colour for each pair of slots of two dimensions. */
export class GridChart extends Chart {
  private readonly colours: ColourKey;
  private readonly percents: number[];
  private readonly yTitle = html("span");
  private readonly swatches: HTMLElement[];
  private readonly points?: Points;

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const [, y] = this.dimensions;
    const repaint = () => context.stage.invalidate(this);
    this.colours = new ColourKey(this.model, spec.color, repaint, signal);
    this.percents = y.spec.type === "number" ? (spec.percentiles ?? []) : [];
    this.swatches = this.percents.map((percent) => html("span", "line", percentileName(percent)));
    this.nameY();
    this.card.key.append(this.yTitle, ...this.swatches, this.colours.legend.element);
    this.element.classList.add("grid");
    if (takesPoints(this, context.cube)) this.points = new Points(this, context, signal);
  }

  override get parts() {
    return { ...super.parts, colours: this.colours.legend.state };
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
    const finer = y.level > 0 ? FINER_DIGIT : 0;
    const left = Math.ceil(guides.roomBeside(y, extras[1], width) + finer);
    const across = width - left - MARGIN.right;
    const below = Math.ceil(guides.roomBelow(x, extras[0], across));
    const plot = { left, top: MARGIN.top, width: across, height: height - MARGIN.top - below };
    // Numbers and times go up; names read from the top.
    const [from, to] = y.continuous ? [plot.height, 0] : [0, plot.height];
    const axes = [this.axis(0, room, 0, plot.width), this.axis(1, room, from, to)];
    const xTitle = x.ordered ? `${withZone(periodTitle(x), x.spec.timezone)} →` : x.title;
    this.card.placePlot(plot);
    this.card.drawGuides([
      guides.plotEdge(plot),
      ...guides.bottomAxis(axes[0], plot),
      ...guides.leftAxis(axes[1], plot),
      guides.bottomTitle(xTitle, plot, below),
    ]);
    return { plot, axes, directions: [0, 1] };
  }

  protected draw(view: Viewport, rolled: Rolled, layout: PlotLayout): void {
    const { totals, selected } = rolled;
    const { palette, model } = this;
    const scale = this.colours.fit(rolled, palette);
    if (!this.context.selection.dragging)
      this.points?.excuse(() =>
        selected ? sum(readMagnitudes(model.scratch, selected)) * totals.unit : 0,
      );
    scale.drawGrid(view, rolled, layout, palette);
    // The bins turn grey under the dots. Slots beside the bins have no dots, and stay as they are.
    if (this.points?.show(layout, this.zoom?.filters))
      scale.drawGrid(view, { totals }, layout, palette, true);
    if (!isStep(selected)) this.drawPercentiles(view, rolled, layout);
  }

  private drawPercentiles(view: Viewport, { selected }: Rolled, { plot, axes }: PlotLayout) {
    const { scratch } = this.model;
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

  protected override details({ selected }: Rolled, [slot]: number[]): TooltipContent["rows"] {
    const [, y] = this.drawn;
    const { scratch } = this.model;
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
