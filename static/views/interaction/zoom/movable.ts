import type { Point } from "../../geometry/plot-layout";

/**
 * What pans and zooms: a chart, a map or a canvas. Anchors and shifts are shares of the view on each
 * axis, from its low end.
 */
export interface Movable {
  /** Whether a drag or a pinch is changing the view. */
  readonly moving: boolean;
  /** Whether magnifying by a factor would change anything. */
  allows(factor: number): boolean;
  /** Whether it can shift across (0) or up and down (1). */
  pans(axis: number): boolean;
  sharesAt(point: Point): number[];
  /** Magnifies about an anchor, which is the middle unless given, and then shifts. */
  move(factor: number, anchor?: number[], shift?: number[]): void;
  hold(moving: boolean): void;
  reset(): void;
  /** A press that would have panned lifted where it began. */
  tap(point: Point): void;
}
