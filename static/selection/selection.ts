import { Emitter } from "../data/emitter";
import type { Dimension } from "../data/model/dimensions/dimension";
import { carry, coarsest, snapped } from "../data/model/dimensions/levels";
import type { Question } from "../data/model/question";
import { type Filters, type Ranges, sameRanges } from "../data/model/ranges";

/** The slots chosen on one dimension. A rectangle is two brushes with the same owner. */
export interface Brush {
  ranges: Ranges;
  /** The zoom level whose slots those are: the coarsest that has their edges. Absent for level 0. */
  level?: Dimension;
  /** The id of the chart that made it, and that it does not filter. */
  owner?: string;
}

export type Brushes = ReadonlyMap<string, Brush>;

/** The chart that is about to be brushed. */
export interface Focus {
  owner: string;
  dimensions: readonly string[];
  /** If it zooms: for each dimension, the window of the level that a drag there snaps to. */
  grid?: readonly Dimension[];
}

/** The brush for some slots of a zoom level. */
export function brushOn(from: Dimension | undefined, slots: Ranges, owner?: string): Brush {
  if (!from) return { owner, ranges: slots };
  const { ranges, level } = coarsest(slots, from);
  return level.level > 0 ? { owner, ranges, level } : { owner, ranges };
}

/** Keyed by dimension or zoom level, as the server's `where` is. */
export function filtersFor(brushes: Brushes, owner?: string): Filters {
  const filters = new Map<string, Ranges>();
  for (const [name, brush] of brushes) {
    if (owner === undefined || brush.owner !== owner)
      filters.set(brush.level?.axis ?? name, brush.ranges);
  }
  return filters;
}

function withBrush(brushes: Brushes, focus: Focus, ranges: readonly Ranges[]) {
  const { owner, dimensions, grid } = focus;
  const next = new Map(brushes);
  for (const [index, name] of dimensions.entries()) {
    if (ranges[index]?.length) next.set(name, brushOn(grid?.[index].whole, ranges[index], owner));
    else if (next.get(name)?.owner === owner) next.delete(name);
  }
  return next;
}

/** The brushes, at most one on each dimension, and what the pointer is doing to them. */
export class Selection {
  brushes: Brushes = new Map();
  focus?: Focus;
  /** The brushes that would remain if the focused chart were brushed. */
  ahead: Brushes = new Map();
  dragging = false;

  /** The brushes changed. */
  readonly changed = new Emitter();
  /** The focus moved, or a drag began or ended. */
  readonly handled = new Emitter();
  /** A drag ended, so what it put off can be done. */
  readonly dropped = new Emitter();
  /** Older brushes were dropped to make room for a new one. */
  readonly crowded = new Emitter();

  /** For each feed, what it would ask for a drag on a chart, under the brushes that would stand. */
  readonly followers = new Set<(chart: Focus, brushes: Brushes) => Question | undefined>();

  /** `answerable` says whether every chart could be computed under some brushes. */
  constructor(private readonly answerable: (brushes: Brushes) => boolean) {}

  /** All brushes, as a request to the server has them. */
  get where(): Record<string, Ranges> {
    return Object.fromEntries(filtersFor(this.brushes));
  }

  /** The ranges of a chart's own brush on each of its dimensions, to the nearest edges of its grid. */
  own({ owner, dimensions, grid }: Focus): (Ranges | undefined)[] {
    return dimensions.map((name, index) => {
      const brush = this.brushes.get(name);
      if (brush?.owner !== owner) return undefined;
      const to = grid?.[index].whole ?? brush.level?.base;
      return to ? snapped(carry(brush.ranges, brush.level ?? to.base, to).ranges) : brush.ranges;
    });
  }

  /** What would be asked if the pointer entered a chart. */
  needs(chart: Focus): Question[] {
    const brushes = this.after(chart);
    return [...this.followers].flatMap((follower) => follower(chart, brushes) ?? []);
  }

  /** Sets a chart's brush, or clears it where the ranges are empty or left out. */
  brush(chart: Focus, ranges: readonly Ranges[]): void {
    this.replace(withBrush(this.brushes, chart, ranges), chart.dimensions);
  }

  remove(dimensions: readonly string[]): void {
    this.replace(new Map([...this.brushes].filter(([name]) => !dimensions.includes(name))));
  }

  /** If the brushes cannot be answered together, the oldest go, but none on the `newest` dimensions. */
  replace(wanted: Brushes, newest?: readonly string[]): void {
    const brushes = newest ? this.admit(wanted, newest) : wanted;
    if (brushes.size < wanted.size) this.crowded.emit();
    const unchanged = [...brushes].every(([name, { owner, ranges, level }]) => {
      const old = this.brushes.get(name);
      return old?.owner === owner && old?.level === level && sameRanges(old?.ranges, ranges);
    });
    if (unchanged && brushes.size === this.brushes.size) return;
    this.brushes = brushes;
    this.lookAhead();
    this.changed.emit();
  }

  attend(focus: Focus | undefined): void {
    if (focus === this.focus) return;
    this.focus = focus;
    this.lookAhead();
    this.handled.emit();
  }

  /** Moves a chart's grid, after it has panned or zoomed. */
  regrid(chart: Focus, grid: readonly Dimension[]): void {
    if (grid.every(({ axis }, index) => axis === chart.grid?.[index].axis)) return;
    chart.grid = grid;
    if (chart === this.focus) this.handled.emit();
  }

  drag(dragging: boolean): void {
    if (dragging === this.dragging) return;
    this.dragging = dragging;
    this.handled.emit();
    if (!dragging) this.dropped.emit();
  }

  private admit(brushes: Brushes, newest: readonly string[]): Brushes {
    if (!newest.some((name) => brushes.has(name))) return brushes;
    const older = [...brushes].filter(([name]) => !newest.includes(name));
    if (older.length === 0 || this.answerable(brushes)) return brushes;
    // A rectangle goes as a whole.
    const [[oldest, { owner }]] = older;
    const gone = older.filter(([name, own]) => name === oldest || (owner && own.owner === owner));
    const rest = new Map(brushes);
    for (const [name] of gone) rest.delete(name);
    return this.admit(rest, newest);
  }

  /** The brushes that would remain if a chart were brushed. */
  private after(chart: Focus): Brushes {
    const anywhere = chart.dimensions.map((): Ranges => [[0, 1]]);
    return this.admit(withBrush(this.brushes, chart, anywhere), chart.dimensions);
  }

  private lookAhead(): void {
    if (this.focus) this.ahead = this.after(this.focus);
  }
}
