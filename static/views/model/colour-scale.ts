import { quantile } from "d3-array";
import type { Aggregate } from "../../data/model/aggregate";
import { drawCells } from "../../gpu/marks/cells";
import type { Coloured, ColourRule, Palette, Ramp } from "../../gpu/marks/colours";
import { readMagnitudes } from "../../gpu/passes/field";
import type { RollUp } from "../../gpu/passes/rollup";
import type { Viewport } from "../../gpu/viewport";
import { type Domain, hull } from "../geometry/extents";
import type { PlotLayout } from "../geometry/plot-layout";
import type { ChartModel, Rolled } from "./chart-model";
import type { ColourSettings } from "./colour-settings";

/** The share of the cells that a diverging ramp must tell apart. */
const BULK = 0.95;
/** A cell is an outlier if it is this many times further from zero than the bulk. */
const OUTLYING = 1.5;

function rampFor({ counting, nonNegative }: Aggregate, [least, greatest]: Domain): Ramp {
  if (counting) return "counts";
  return !nonNegative && least < 0 && greatest > 0 ? "diverging" : "sequential";
}

const reaches = new WeakMap<object, number>();

/** A roll-up's range without its outliers, if it has any. It reads the roll-up back. */
function bulkOf(model: ChartModel, rolled: RollUp, [low, high]: Domain): Domain | undefined {
  const field = model.regroup?.(rolled) ?? rolled;
  const { version } = field.target;
  if (!reaches.has(version))
    reaches.set(version, quantile(readMagnitudes(model.scratch, field), BULK) ?? 0);
  const reach = Number(((reaches.get(version) ?? 0) * rolled.unit).toPrecision(2));
  const outlying = reach > 0 && Math.max(-low, high) > OUTLYING * reach;
  if (!outlying || low >= reach || high <= -reach) return undefined;
  return [Math.max(low, -reach), Math.min(high, reach)];
}

/** A chart's selection with its range, if it has values and they can be known just now. */
function measure(model: ChartModel, selected = model.roll()?.selected) {
  const range = selected && model.knows(selected) ? model.rangeOf(selected) : undefined;
  return selected && range ? [{ model, selected, range }] : [];
}

/** Gives the values of a heatmap, scatterplot, map or choropleth their colours: `fit` it, then draw. */
export class ColourScale {
  ramp: Ramp;
  /** The range of the selection when it was last known. */
  extent?: Domain;
  /** The same without outliers, if the ramp diverges and there are any. A drag leaves it as it was. */
  bulk?: Domain;
  /** Whether a drag has left `extent` behind, and the GPU finds the range. */
  floating = false;
  private totalRange: Domain = [0, 1];

  /** `bounds` choose the ramp in place of the totals, for charts that must all have the same. */
  constructor(
    private readonly model: ChartModel,
    private readonly settings: ColourSettings,
    private readonly bounds?: Domain,
  ) {
    this.ramp = rampFor(model.aggregate, bounds ?? this.totalRange);
  }

  /** To the selection of its own chart, and of the `others` that share the scale. */
  fit(rolled: Rolled | undefined, others: readonly ChartModel[] = []): void {
    const { model } = this;
    const selected = rolled?.selected;
    this.totalRange = (rolled && model.rangeOf(rolled.totals)) ?? [0, 1];
    // Not by the selection, so that a drag never swaps one ramp for another.
    this.ramp = rampFor(model.aggregate, this.bounds ?? this.totalRange);
    this.floating = selected !== undefined && !model.knows(selected);
    if (this.floating) return;
    const own = selected ? measure(model, selected) : [];
    const all = [...own, ...others.flatMap((other) => measure(other))];
    this.extent = own.length > 0 ? hull(all.map(({ range }) => range)) : undefined;
    if (model.context.selection.dragging) return;
    const diverging = this.ramp === "diverging" ? all : [];
    const bulks = diverging.map((each) => bulkOf(each.model, each.selected, each.range));
    const ends = diverging.map(({ range }, index) => bulks[index] ?? range);
    this.bulk = bulks.some(Boolean) ? hull(ends) : undefined;
  }

  /** The marks and the rule that the GPU colours them by. */
  apply({ totals, selected }: Rolled): [Coloured, ColourRule] {
    const { model, settings, totalRange, extent, bulk } = this;
    const rule = settings.rule(this.ramp, bulk ?? extent);
    // Ends that a float32 cannot tell apart could round to either side of the GPU's own values.
    const [low, high] = rule.range.map((end) => Math.fround(end / totals.unit));
    const known = settings.fixed || bulk || (extent && !this.floating && low < high);
    const marks = selected && {
      field: model.marksOf(selected),
      extent: known ? selected : model.extentOf(selected),
    };
    const coloured = { totals: model.marksOf(totals), totalRange, selected: marks };
    return [coloured, { ...rule, range: known ? [low, high] : undefined }];
  }

  /** Paints a cell for each pair of slots; with `binsOnly`, leaves the slots beside the bins alone. */
  drawGrid(view: Viewport, rolled: Rolled, layout: PlotLayout, palette: Palette, binsOnly = false) {
    const [coloured, rule] = this.apply(rolled);
    const [across, down] = [layout.plot.width, layout.plot.height].map((length, index) => {
      const axis = layout.axes[index];
      return axis.markSegments(length, binsOnly ? [axis.bins] : axis.segments);
    });
    drawCells(view, this.model.scratch, { ...coloured, across, down }, rule, palette);
  }
}
