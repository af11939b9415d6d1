import { range } from "d3-array";
import {
  type Aggregate,
  type AggregateKind,
  aggregateOf,
  COUNT,
} from "../../../../data/model/aggregate";
import type { Dimension } from "../../../../data/model/dimension";
import type { Filters } from "../../../../data/model/ranges";
import { type Cell, readCells, rollUp, unitFor } from "../../../../gpu/passes/rollup";
import { Scratch } from "../../../../gpu/scratch";
import { Feed, type FeedState } from "../../../../selection/feed";
import { type Brushes, Selection } from "../../../../selection/selection";
import type { Context } from "../../../core/view";

const OWNER = "mark";

export interface Finding {
  state: FeedState;
  /** One for each slot of the feed's axis, or just one. Absent until there is an answer. */
  cells?: (Cell | undefined)[];
}

/**
 * Some aggregates of a measure, and its histogram, for the marks of one chart. The marks'
 * dimensions are left free, so that moving from one mark to the next needs no request.
 */
export class Probe {
  private readonly selection = new Selection(() => true);
  private readonly figures = new Map<AggregateKind, Feed>();
  private readonly histogram?: Feed;
  private scratch?: Scratch;

  constructor(
    dimensions: readonly string[],
    kinds: readonly AggregateKind[],
    readonly measure: Dimension | undefined,
    private readonly context: Context,
    changed: () => void,
    signal: AbortSignal,
  ) {
    const feed = (axes: string[], aggregate: Aggregate) => {
      const made = new Feed({ axes, aggregate }, undefined, context.source, this.selection, signal);
      made.changed.listen(changed, signal);
      return made;
    };
    this.selection.attend({ owner: OWNER, dimensions });
    for (const kind of measure ? kinds : [COUNT.kind]) {
      this.figures.set(kind, feed([], aggregateOf(kind, measure?.name)));
    }
    this.histogram = measure && feed([measure.name], COUNT);
    signal.addEventListener("abort", () => this.scratch?.dispose());
  }

  /** The mark takes the place of any brush on its dimensions. */
  aim(mark: Filters, others: Brushes): void {
    const brushes = new Map(others);
    for (const [name, ranges] of mark) brushes.set(name, { ranges, owner: OWNER });
    this.selection.replace(brushes);
  }

  wake(): void {
    for (const feed of [...this.figures.values(), this.histogram]) feed?.wake(true);
  }

  figure(kind: AggregateKind): Finding | undefined {
    const feed = this.figures.get(kind);
    return feed && this.read(kind, feed, 1);
  }

  distribution(): Finding | undefined {
    return this.histogram && this.read("histogram", this.histogram, this.measure?.slots ?? 0);
  }

  private read(name: string, { state, reading }: Feed, slots: number): Finding {
    const { device } = this.context.stage;
    if (!device || !reading || state === "updating") return { state };
    if (this.scratch?.device !== device) this.scratch = new Scratch(device);
    const rolled = rollUp(this.scratch, name, reading, unitFor(reading.table));
    return { state, cells: range(slots).map(readCells(this.scratch, rolled)) };
  }
}
