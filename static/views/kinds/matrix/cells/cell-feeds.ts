import { Emitter } from "../../../../data/emitter";
import type { Subject } from "../../../../data/model/question";
import { readField, reduce } from "../../../../gpu/passes/field";
import { type RollUp, rollUp, unitFor, wholeExtent } from "../../../../gpu/passes/rollup";
import { Scratch } from "../../../../gpu/scratch";
import { Feed, type FeedState } from "../../../../selection/feed";
import { filtersFor } from "../../../../selection/selection";
import type { Context } from "../../../core/view";
import type { Domain } from "../../../geometry/extents";
import type { Drill } from "../drill";
import type { Rolled } from "./marks";

const WORST_FIRST: FeedState[] = [
  "failed",
  "unavailable",
  "stopped",
  "loading",
  "updating",
  "estimate",
  "exact",
];

/** The feed that is furthest from exact; of equals, the first. */
export function worstOf(feeds: readonly Feed[]): Feed {
  const rank = ({ state }: Feed) => WORST_FIRST.indexOf(state);
  return feeds.reduce((a, b) => (rank(b) < rank(a) ? b : a));
}

/** One chart's numbers: those under the drill-downs, and those under the whole selection. */
export class CellFeeds {
  readonly base: Feed;
  readonly selected: Feed;
  readonly changed = new Emitter();
  private scratch?: Scratch;

  constructor(
    subject: Subject,
    private readonly owner: string,
    private readonly drill: Drill,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { source, selection } = context;
    // While nothing is selected the two ask the same question, and so share one query.
    this.base = new Feed(subject, undefined, source, drill.base, signal);
    this.selected = new Feed(subject, owner, source, selection, signal);
    for (const feed of [this.base, this.selected]) {
      feed.changed.listen(() => this.changed.emit(), signal);
    }
    signal.addEventListener("abort", () => this.scratch?.dispose());
  }

  get worst(): Feed {
    return worstOf([this.selected, this.base]);
  }

  /** Whether anything but the drill-downs filters the chart. */
  get highlighted(): boolean {
    const { brushes } = this.context.selection;
    return filtersFor(brushes, this.owner).size > this.drill.base.brushes.size;
  }

  wake(awake: boolean): void {
    this.base.wake(awake);
    this.selected.wake(awake);
  }

  /** Passes whose inputs have not changed are skipped, so this is cheap to call again. */
  roll(): Rolled | undefined {
    const { device } = this.context.stage;
    const under = this.base.reading ?? this.base.totals;
    if (!device || !under) return undefined;
    if (this.scratch?.device !== device) this.scratch = new Scratch(device);
    const { scratch } = this;
    const unit = unitFor(under.table);
    const base = rollUp(scratch, "base", under, unit);
    if (!this.base.reading) return { scratch, base };
    if (!this.highlighted) return { scratch, base, selected: base };
    const { reading } = this.selected;
    return { scratch, base, selected: reading && rollUp(scratch, "selected", reading, unit) };
  }

  /**
   * The least and greatest value; null if there is none. It is undefined during a drag where only
   * the GPU knows it, because reading it back would stall the drag. A drag leaves the base as it is.
   */
  extentOf({ scratch, base }: Rolled, rolled: RollUp): Domain | null | undefined {
    const { question, filters } = rolled.reading;
    if (question.free.length === 0 && filters.size === 0)
      return wholeExtent(rolled.reading) ?? null;
    if (this.context.selection.dragging && rolled !== base) return undefined;
    const found = readField(scratch, reduce(scratch, rolled));
    return found ? [found[0] * rolled.unit, found[1] * rolled.unit] : null;
  }
}
