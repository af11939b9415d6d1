import type { ColorSpec } from "../../data/model/manifest";
import type { Theme } from "../dom/theme";
import type { ChartModel, Rolled } from "../model/chart-model";
import { ColourScale } from "../model/colour-scale";
import { ColourSettings } from "../model/colour-settings";
import { aggregateTitle } from "./labels";
import { Legend } from "./legend";

/** The colour scale of a chart that stands alone, with a legend of its own. */
export class ColourKey {
  readonly legend: Legend;
  private readonly scale: ColourScale;

  constructor(
    model: ChartModel,
    spec: ColorSpec | undefined,
    changed: () => void,
    signal: AbortSignal,
  ) {
    const { context, aggregate } = model;
    this.legend = new Legend(new ColourSettings(spec), changed, signal);
    this.legend.name(aggregateTitle(context.cube, aggregate), aggregate.counting);
    this.scale = new ColourScale(model, this.legend.state);
  }

  fit(rolled: Rolled, theme: Theme): ColourScale {
    this.scale.fit(rolled);
    this.legend.show(this.scale, theme);
    return this.scale;
  }
}
