import { type Aggregate, COUNT } from "../../../../data/model/aggregate";
import type { Context } from "../../../core/view";
import { html, setText } from "../../../dom/elements";
import { aggregateTitle } from "../../../guides/labels";
import { Legend } from "../../../guides/legend";
import { ColourSettings } from "../../../model/colour-settings";
import type { Cell } from "./cell";

/** The one legend of all of a matrix's heatmaps, or of all of its scatterplots. */
export class SharedLegend {
  readonly settings: ColourSettings;
  readonly element: HTMLElement;
  private readonly legend: Legend;
  private readonly caption = html("span");
  private aggregate?: Aggregate;

  constructor(
    private readonly kind: "heatmap" | "scatter",
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    // A heatmap's cells differ far less than a scatterplot's, and a cube root would turn all dark.
    this.settings = new ColourSettings(kind === "heatmap" ? { exponent: 1 } : {});
    this.legend = new Legend(this.settings, () => context.stage.rearrange(), signal);
    this.element = html("div", `key ${kind}`, this.caption, this.legend.element);
    this.name(COUNT);
  }

  /** Says what the colours stand for. A range that was set for another aggregate goes. */
  name(aggregate: Aggregate): void {
    if (this.aggregate?.name === aggregate.name) return;
    this.aggregate = aggregate;
    const title = aggregateTitle(this.context.cube, aggregate);
    setText(this.caption, `${this.kind === "heatmap" ? "Heatmaps" : "Scatterplots"}: ${title}`);
    this.legend.name(title, aggregate.counting);
    this.settings.correct(undefined);
  }

  /** Independent colours have no common ends, so it gives those of the `pointed` chart. */
  show(cells: readonly Cell[], pointed?: Cell): void {
    const some = cells.find(({ pair }) => pair.kind === this.kind);
    this.element.toggleAttribute("hidden", !some);
    if (!some) return;
    const cell = pointed?.pair.kind === this.kind ? pointed : some.shared && some;
    const scale = cell ? cell.fitColours() : { ramp: some.colours.ramp };
    this.legend.show(scale, this.context.display.theme);
  }
}
