/** Between the window's pixels and those of an element in it. */

import type { Point } from "../geometry/plot-layout";
import type { Rectangle } from "./elements";

export const pointOf = ({ clientX, clientY }: MouseEvent): Point => [clientX, clientY];

/** A drag measures its `origin` once, so that a move costs no layout. */
export const within = (origin: DOMRect, [x, y]: Point): Point => [x - origin.left, y - origin.top];

export const pointIn = (element: Element, event: MouseEvent): Point =>
  within(element.getBoundingClientRect(), pointOf(event));

export function pointInWindow(element: Element, [x, y]: Point): Point {
  const { left, top } = element.getBoundingClientRect();
  return [left + x, top + y];
}

export function boxInWindow(element: Element, { left, top, width, height }: Rectangle): DOMRect {
  return new DOMRect(...pointInWindow(element, [left, top]), width, height);
}
