import type { Filters } from "../../../data/model/ranges";
import { type Brushes, filtersFor, Selection } from "../../../selection/selection";

const SUFFIX = "/drill";

export const isDrill = (owner?: string) => owner?.endsWith(SUFFIX) ?? false;

/**
 * A drill-down is a brush that no chart owns, so it filters the whole page and has a chip. The
 * matrix's grey marks are the rows that pass these brushes alone.
 */
export class Drill {
  /** Mirrors the drill-downs among the page's brushes. */
  readonly base = new Selection(() => true);
  private readonly owner: string;

  constructor(
    id: string,
    private readonly selection: Selection,
    signal: AbortSignal,
  ) {
    this.owner = id + SUFFIX;
    const mirror = () => {
      const drills = [...selection.brushes].filter(([, { owner }]) => owner === this.owner);
      this.base.replace(new Map(drills));
    };
    selection.changed.listen(mirror, signal);
    mirror();
  }

  get filters(): Filters {
    return filtersFor(this.base.brushes);
  }

  /** The page's brushes that are not drill-downs. */
  get selected(): Filters {
    return filtersFor(this.selection.brushes, this.owner);
  }

  /** Turns every brush into a drill-down. */
  intoSelection(): void {
    const brushes = [...this.selection.brushes];
    const drills = brushes.map(([name, brush]) => [name, { ...brush, owner: this.owner }] as const);
    const selected = brushes.filter(([, { owner }]) => owner !== this.owner).map(([name]) => name);
    this.selection.replace(new Map(drills), selected);
  }

  /** Adds drill-downs to some brushes. The caller has made sure that rows are left. */
  into(filters: Filters, brushes: Brushes): void {
    const next = new Map([...brushes].filter(([name]) => !filters.has(name)));
    for (const [name, ranges] of filters) next.set(name, { owner: this.owner, ranges });
    this.selection.replace(next, [...filters.keys()]);
  }
}
