import { range } from "d3-array";
import {
  type Aggregate,
  type AggregateKind,
  aggregateOf,
  COUNT,
} from "../../../../data/model/aggregate";
import type { Dimension } from "../../../../data/model/dimensions/dimension";
import type { Filters } from "../../../../data/model/ranges";
import type { Cell } from "../../../../gpu/passes/rollup";
import { Feed, type FeedState } from "../../../../selection/feed";
import { type Brushes, Selection } from "../../../../selection/selection";
import type { Context } from "../../../core/view";
import { ChartModel } from "../../../model/chart-model";

const OWNER = "mark";

export interface Answer {
  state: FeedState;
  /** One for each slot of the feed's axis, or just one. Absent until there is an answer. */
  cells?: (Cell | undefined)[];
}

/**
 * Some aggregates of a measure, and its histogram, for the marks of one chart. The marks'
 * dimensions are left free, so that moving from one mark to the next needs no request.
 */
export class MarkSummary {
  private readonly selection = new Selection(() => true);
  private readonly feeds: Feed[] = [];
  private readonly figures = new Map<AggregateKind, () => Answer>();
  readonly distribution?: () => Answer;

  constructor(
    dimensions: readonly string[],
    kinds: readonly AggregateKind[],
    readonly measure: Dimension | undefined,
    context: Context,
    changed: () => void,
    signal: AbortSignal,
  ) {
    const ask = (aggregate: Aggregate, by?: Dimension) => {
      const subject = { axes: by ? [by.name] : [], aggregate };
      const feed = new Feed(subject, undefined, context.source, this.selection, signal);
      const readings = () => feed.reading && { totals: feed.reading };
      const model = new ChartModel(aggregate, readings, context, signal);
      feed.changed.listen(changed, signal);
      this.feeds.push(feed);
      return (): Answer => {
        const { state } = feed;
        const rolled = state === "updating" ? undefined : model.roll()?.totals;
        const cells = rolled && range(by?.slots ?? 1).map((slot) => model.cellAt(rolled, [slot]));
        return { state, cells };
      };
    };
    this.selection.attend({ owner: OWNER, dimensions });
    for (const kind of measure ? kinds : [COUNT.kind]) {
      this.figures.set(kind, ask(aggregateOf(kind, measure?.name)));
    }
    this.distribution = measure && ask(COUNT, measure);
  }

  /** The mark takes the place of any brush on its dimensions. */
  aim(mark: Filters, others: Brushes): void {
    const brushes = new Map(others);
    for (const [name, ranges] of mark) brushes.set(name, { ranges, owner: OWNER });
    this.selection.replace(brushes);
  }

  wake(): void {
    for (const feed of this.feeds) feed.wake(true);
  }

  figure(kind: AggregateKind): Answer | undefined {
    return this.figures.get(kind)?.();
  }
}
