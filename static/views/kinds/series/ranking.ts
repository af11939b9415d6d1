/** Bars in the order of their values. */
import { range, sort } from "d3-array";
import type { Dimension } from "../../../data/model/dimension";
import { type Range, type Ranges, slotsOf, union } from "../../../data/model/ranges";
import { type Order, orderOf } from "../../../gpu/passes/gather";
import { readCells } from "../../../gpu/passes/rollup";
import type { Figure, Rolled } from "../../core/figure";
import { keysOf, State } from "../../core/state";
import { html } from "../../dom/elements";
import { Axis } from "../../geometry/axis";

const mapped = (ranges: Ranges, to: readonly number[]) =>
  union(slotsOf(ranges).map((slot): Range => [to[slot], to[slot] + 1]));

/** An axis on which the slot `shown[s]` lies where `s` would. */
class RankedAxis extends Axis {
  private readonly places: number[] = [];

  constructor(
    private readonly shown: readonly number[],
    ...usual: ConstructorParameters<typeof Axis>
  ) {
    super(...usual);
    for (const [place, slot] of shown.entries()) this.places[slot] = place;
  }

  override slotAt(position: number): number {
    return this.shown[super.slotAt(position)];
  }

  override slotsAt(positions: Ranges): Ranges {
    return mapped(super.slotsAt(positions), this.shown);
  }

  override positionsOf(slots: Ranges): Ranges {
    return super.positionsOf(mapped(slots, this.places));
  }
}

/** The greatest first, and those without a value last. `(other)` and missing stay apart. */
function slotsByValue({ first, slots }: Dimension, { scratch, totals, selected }: Rolled) {
  const cellAt = readCells(scratch, selected ?? totals);
  const bins = sort(range(first, slots), (slot) => -(cellAt(slot)?.value ?? Number.NaN));
  return [...range(first), ...bins];
}

/** Whether a bar chart is ranked, with its switch, and the order that it has come to. */
export class Ranking {
  readonly state: State<{ ranked: boolean }>;
  /** Rearranges a roll-up for drawing. Absent while the bars are in the dimension's order. */
  order?: Order;
  private shown?: number[];
  private rankedBy?: object;

  constructor(
    private readonly chart: Figure,
    signal: AbortSignal,
  ) {
    const usual = chart.spec.ranked ?? false;
    this.state = new State((given) => ({ ranked: (keysOf(given).ranked ?? usual) === true }));
    const box = Object.assign(html("input"), { type: "checkbox", checked: usual });
    box.addEventListener("change", () => this.state.set({ ranked: box.checked }));
    const show = () => {
      box.checked = this.wanted;
    };
    this.state.changed.listen(show, signal);
    chart.menu.append(html("label", "", box, "Rank by value"));
  }

  get wanted(): boolean {
    return this.state.get().ranked;
  }

  /** Reads the values back, and says whether the order may have changed. */
  follow(rolled: Rolled): boolean {
    const { reading } = rolled.selected ?? rolled.totals;
    const by = this.wanted ? reading : undefined;
    // Bars that changed places with every snapshot of an estimate could not be read.
    if (by === this.rankedBy || (by?.table.sample && this.shown)) return false;
    this.rankedBy = by;
    this.shown = by && slotsByValue(this.chart.dimensions[0], rolled);
    this.order = this.shown && orderOf(this.shown);
    return true;
  }

  axis(...usual: ConstructorParameters<typeof Axis>): Axis {
    return this.shown ? new RankedAxis(this.shown, ...usual) : new Axis(...usual);
  }
}
