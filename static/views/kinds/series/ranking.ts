import { range, sort } from "d3-array";
import type { Figure } from "../../core/figure";
import { keysOf, State } from "../../core/state";
import { checkbox } from "../../dom/choices";
import { html } from "../../dom/elements";
import { AxisLayout } from "../../geometry/axis-layout";
import { ReorderedLayout, SlotOrder } from "../../geometry/reordered-layout";
import type { Rolled } from "../../model/chart-model";

/** Whether a bar chart is ranked by value, with its switch, and the order that it has come to. */
export class Ranking {
  readonly state: State<{ ranked: boolean }>;
  /** Absent while the bars are in the dimension's order. */
  private order?: SlotOrder;
  private rankedBy?: object;

  constructor(
    private readonly chart: Figure,
    signal: AbortSignal,
  ) {
    const usual = chart.spec.ranked ?? false;
    this.state = new State((given) => ({ ranked: (keysOf(given).ranked ?? usual) === true }));
    const box = checkbox((ranked) => this.state.set({ ranked }));
    const tick = () => Object.assign(box, { checked: this.state.get().ranked });
    this.state.changed.listen(tick, signal);
    tick();
    chart.menu.append(html("label", "", box, "Rank by value"));
  }

  /** Reads the values back, and says whether the order may have changed. */
  follow({ totals, selected = totals }: Rolled): boolean {
    const { model, dimensions } = this.chart;
    const by = this.state.get().ranked ? selected.reading : undefined;
    // Bars that changed places with every snapshot of an estimate could not be read.
    if (by === this.rankedBy || (by?.table.sample && this.order)) return false;
    this.rankedBy = by;
    // The greatest first, and those without a value last. `(other)` and missing stay apart.
    const [{ first, slots }] = dimensions;
    const rank = (slot: number) => -(model.cellAt(selected, [slot])?.value ?? Number.NaN);
    this.order =
      by && new SlotOrder(dimensions[0], [...range(first), ...sort(range(first, slots), rank)]);
    return true;
  }

  axis(...usual: ConstructorParameters<typeof AxisLayout>): AxisLayout {
    return this.order ? new ReorderedLayout(this.order, ...usual) : new AxisLayout(...usual);
  }
}
