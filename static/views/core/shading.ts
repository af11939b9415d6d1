/** From a chart's values to the rule that colours them. */

import { quantile } from "d3-array";
import type { Aggregate } from "../../data/model/aggregate";
import type { Coloured, ColourRule, Ramp } from "../../gpu/marks/colours";
import { type Field, readField, readMagnitudes } from "../../gpu/passes/field";
import type { Scratch } from "../../gpu/scratch";
import { setData } from "../dom/elements";
import type { Theme } from "../dom/theme";
import type { Domain } from "../geometry/extents";
import { aggregateTitle } from "../guides/labels";
import { Legend } from "../guides/legend";
import type { Figure, Rolled } from "./figure";
import type { Context } from "./view";

/** The intensity of the least count, which keeps a single row visible. */
export const FLOOR = 0.15;
/** The share of the cells that a diverging ramp must tell apart. */
const BULK = 0.95;
/** A cell is an outlier if it is this many times further from zero than the bulk. */
const OUTLYING = 1.5;

export function rampFor({ counting, nonNegative }: Aggregate, [least, greatest]: Domain): Ramp {
  if (counting) return "counts";
  return !nonNegative && least < 0 && greatest > 0 ? "diverging" : "sequential";
}

const reaches = new WeakMap<object, number>();

/** A field's extent without its outliers, if it has any. It reads the field back. */
export function bulkOf(scratch: Scratch, field: Field, unit: number, [low, high]: Domain) {
  const { version } = field.target;
  if (!reaches.has(version))
    reaches.set(version, quantile(readMagnitudes(scratch, field), BULK) ?? 0);
  const reach = Number(((reaches.get(version) ?? 0) * unit).toPrecision(2));
  const outlying = reach > 0 && Math.max(-low, high) > OUTLYING * reach;
  if (!outlying || low >= reach || high <= -reach) return undefined;
  return [Math.max(low, -reach), Math.min(high, reach)] as const;
}

/** A rule whose range is in an aggregate's own units, for fields that count in `unit`. */
export const inUnits = ({ range, ...rule }: ColourRule, unit: number): ColourRule => ({
  ...rule,
  range: range && [range[0] / unit, range[1] / unit],
});

/** The colours of a figure that stands alone, and its legend. */
export class Shading {
  readonly legend: Legend;
  /** Whether a drag has left the legend with the ends of an earlier selection. */
  stale = false;
  private labelled?: object;
  private bulk?: Domain;

  constructor(
    private readonly figure: Figure,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { spec, aggregate } = figure;
    const { floor = FLOOR, exponent = 1 / 3, range } = spec.color ?? {};
    this.legend = new Legend(
      { floor, exponent, range },
      () => context.stage.invalidate(figure),
      signal,
    );
    this.legend.name(aggregateTitle(context.cube, aggregate), aggregate.counting);
  }

  /** Brings the legend up to date, unless a drag forbids reading from the GPU. */
  rule(
    rolled: Rolled,
    { totalRange, selected }: Omit<Coloured, "totals">,
    theme: Theme,
  ): ColourRule {
    const { legend, figure } = this;
    const { scratch } = rolled;
    const { unit } = rolled.totals;
    // By the totals, so that a drag never swaps one ramp for another.
    const ramp = rampFor(figure.aggregate, totalRange);
    if (!this.context.selection.dragging) {
      const found = selected && readField(scratch, selected.extent);
      const extent = found && ([found[0] * unit, found[1] * unit] as const);
      const clamps = ramp === "diverging" && selected && extent;
      this.bulk = clamps ? bulkOf(scratch, selected.field, unit, extent) : undefined;
      legend.show(ramp, extent, theme, this.bulk);
      this.labelled = rolled.selected?.reading;
    }
    this.stale = rolled.selected?.reading !== this.labelled;
    setData(figure.element, "floating", String(this.stale && !legend.fixed));
    return inUnits(legend.rule(ramp, this.bulk), unit);
  }
}
