import type { Ranges } from "../../data/model/ranges";
import { faded, tinted } from "../../gpu/marks/colours";
import * as gpu from "../../gpu/marks/series";
import { readField } from "../../gpu/passes/field";
import type { RollUp } from "../../gpu/passes/rollup";
import type { Colour, Viewport } from "../../gpu/viewport";
import type { Theme } from "../dom/theme";
import { type Domain, hull } from "../geometry/extents";
import type { PlotLayout } from "../geometry/plot-layout";
import { formatShort } from "../guides/labels";
import { type ChartModel, isStep, type Rolled } from "./chart-model";
import type { ValueScale } from "./value-scale";

export const OTHER = 1;
/** How many times longer than the next bar `(other)` must be before it is broken. */
const DWARFS = 3;
/** How far past the next bar the axis then runs, so that the broken one still looks the longest. */
const HEADROOM = 1.2;

export interface SeriesStyle {
  mark: "bar" | "line" | "area";
  /** The share of its band that a bar fills, and the most pixels it may be wide. */
  bar: readonly [share: number, most: number];
  /** The most pixels that a bar's interval may be wide. */
  whisker: number;
  /** If given, a selection of what does not add up is drawn as dots of this width. */
  dot?: number;
  /** Whether a selection's mark always lies within that of all rows. */
  nested: boolean;
  /** Whether an `(other)` bar that would flatten the rest is broken off. */
  breaks: boolean;
}

/** The bars, line or area of a chart of one dimension: `fit` them, make a scale, and `draw` on it. */
export class SeriesMarks {
  /** Whether a drag has the GPU stretch the scale, so that its labels would be wrong. */
  floating = false;
  /** Whether the marks are scaled to the selection, without the totals behind them. */
  private alone = false;
  /** The slots that the scale holds, if `(other)` is broken off. */
  private unbroken?: Ranges[];
  private drawnOn?: { layout: PlotLayout; domain: Domain };

  constructor(
    private readonly model: ChartModel,
    private readonly style: SeriesStyle,
  ) {}

  /** The values that their scale must hold. */
  fit(rolled = this.model.roll()): Domain | undefined {
    const { model, style, drawnOn } = this;
    const { additive, counting } = model.aggregate;
    this.floating = false;
    if (!rolled) return undefined;
    const { totals, selected } = rolled;
    const alone = model.context.display.scaledToSelection && additive && selected !== undefined;
    const broken = style.breaks ? this.breakOther(totals) : undefined;
    // A count never outgrows its total, so its axis needs no reduction and holds still.
    const fitted = alone || (selected !== totals && !counting) ? selected : undefined;
    const unknown = fitted !== undefined && !model.knows(fitted, broken?.slots);
    // Between the snapshots of an estimate, the axis only ever grows.
    const keeps = unknown || (fitted?.reading.table.sample && !alone);
    this.alone = alone;
    this.unbroken = broken?.slots;
    this.floating = unknown && (alone || !style.nested);
    return hull([
      style.mark === "line" && !additive ? undefined : [0],
      alone ? undefined : (broken?.range ?? model.rangeOf(totals)),
      fitted && !unknown ? model.rangeOf(fitted, broken?.slots) : undefined,
      keeps && drawnOn?.layout === model.layout ? drawnOn?.domain : undefined,
    ]);
  }

  draw(view: Viewport, rolled: Rolled, layout: PlotLayout, scale: ValueScale, theme: Theme): void {
    const { model, style, alone, floating } = this;
    const { totals, selected } = rolled;
    const { additive, hasInterval } = model.aggregate;
    const horizontal = layout.directions[0] === 1;
    const joined = style.mark !== "bar";
    const [low, high] = floating && alone ? [0, 0] : scale.domain;
    const shared = {
      segments: layout.axes[0].markSegments(horizontal ? layout.plot.height : layout.plot.width),
      domain: [low / totals.unit, high / totals.unit] as const,
      reach: scale.range,
      extent: floating && selected ? model.extentOf(selected, this.unbroken) : undefined,
      additive,
      horizontal,
    };
    this.drawnOn = { layout, domain: scale.domain };
    const filtered = selected !== totals;
    if (filtered && !alone) {
      const all = { ...shared, field: model.marksOf(totals) };
      this.drawLayer(view, all, layout, tinted(theme, theme.grey, joined ? 0.55 : 1), theme.rule);
    }
    if (!selected) return;
    const series = { ...shared, field: model.marksOf(selected) };
    // Narrower or translucent where it may outgrow the total, which must stay in view.
    const within = !filtered || (style.nested && !alone);
    const wash = within ? tinted(theme, theme.accent, 0.4) : faded(theme.accent, 0.35);
    const [fill, share] = [joined ? wash : theme.accent, within || alone ? 1 : 0.55];
    if (style.dot && filtered && !additive) gpu.drawDots(view, series, theme.accent, style.dot);
    else this.drawLayer(view, series, layout, fill, theme.accent, share, isStep(selected));
    if (!selected.reading.table.sample || !hasInterval) return;
    // A band around a line, and a whisker on a bar.
    if (joined) gpu.drawIntervals(view, series, faded(theme.accent, 0.22), [1, 96]);
    else gpu.drawIntervals(view, series, theme.ink, [0.3, style.whisker]);
  }

  /** The value of `(other)` in words, if its bar runs past the scale; empty if a drag hides it. */
  overflow({ totals, selected }: Rolled, scale: ValueScale): string | undefined {
    if (!this.unbroken) return undefined;
    const { dragging } = this.model.context.selection;
    for (const layer of [!dragging && selected, !this.alone && totals]) {
      if (!layer || this.otherIn(layer) <= scale.domain[1]) continue;
      const about = layer.reading.table.sample ? "≈ " : "";
      return about + formatShort(this.otherIn(layer)) + (layer === selected ? "" : " in all");
    }
    return this.alone && dragging ? "" : undefined;
  }

  private otherIn(layer: RollUp): number {
    return (readField(this.model.scratch, layer, OTHER)?.[1] ?? 0) * layer.unit;
  }

  /** The totals decide alone whether the bar is broken, so a drag never changes it. */
  private breakOther(totals: RollUp): { slots: Ranges[]; range: Domain } | undefined {
    const rest: Ranges = [
      [0, OTHER],
      [OTHER + 1, totals.shape[0]],
    ];
    const other = this.otherIn(totals);
    const [low, high] = (other && this.model.rangeOf(totals, [rest])) || [0, 0];
    if (high <= 0 || other <= DWARFS * high) return undefined;
    return { slots: [rest], range: [low, high * HEADROOM] };
  }

  private drawLayer(
    view: Viewport,
    series: gpu.Series,
    { axes: [axis], plot }: PlotLayout,
    fill: Colour,
    stroke: Colour,
    share = 1,
    stepped = false,
  ): void {
    const { mark, bar } = this.style;
    if (mark === "bar") {
      gpu.drawBars(view, series, fill, [bar[0] * share, bar[1] * share]);
      return;
    }
    const bins = { ...series, segments: axis.markSegments(plot.width, [axis.bins]) };
    const apart = axis.segments.filter((segment) => segment !== axis.bins);
    const extras = { ...series, segments: axis.markSegments(plot.width, apart), additive: false };
    if (mark === "area") {
      gpu.drawArea(view, bins, fill);
      gpu.drawBars(view, extras, stroke, [0.6 * share, 24]);
    } else gpu.drawLine(view, extras, stroke, 3);
    gpu.drawLine(view, bins, stroke, stepped ? 2.6 : axis.band < 2.5 ? 1.1 : 1.6);
  }
}
