/** The keyboard in a matrix, which is one tab stop: arrows lead from one chart to the next. */

import { least } from "d3-array";
import type { Context } from "../../../core/view";
import { pointInWindow } from "../../../dom/coordinates";
import type { Point } from "../../../geometry/plot-layout";
import { Cursor } from "../../../interaction/keyboard/cursor";
import type { Heading } from "../../../interaction/keyboard/walk";
import type { Cell } from "../cells/cell";
import type { Hover } from "./hover";
import { markOn } from "./surface";

function neighbour(cell: Cell, cells: readonly Cell[], [direction, sign]: Heading) {
  const inLine = ({ pair }: Cell) =>
    direction === 0 ? pair.row === cell.pair.row : pair.column === cell.pair.column;
  const placeOf = ({ element }: Cell) => (direction === 0 ? element.offsetLeft : element.offsetTop);
  const ahead = (other: Cell) => (placeOf(other) - placeOf(cell)) * sign;
  const candidates = cells.filter((other) => inLine(other) && ahead(other) > 0);
  return least(candidates, ahead);
}

/** Leaves one chart in the tab order: `chosen`, or else the one that is there already. */
export function keepOneStop(cells: readonly Cell[], chosen?: Cell): void {
  const stop = chosen ?? cells.find(({ element }) => element.tabIndex === 0) ?? cells[0];
  for (const cell of cells) cell.element.tabIndex = cell === stop ? 0 : -1;
}

export function attachKeys(
  cell: Cell,
  cells: () => readonly Cell[],
  hover: Hover,
  context: Context,
  signal: AbortSignal,
): void {
  const { element, plot, brushFocus } = cell;
  const point = (at?: Point) =>
    hover.point(at && markOn(cell, at), at && pointInWindow(element, at));
  const target = {
    surface: element,
    plot,
    name: `${element.ariaLabel}. Arrow keys move the cursor, and with Control go to the next chart.`,
    layout: () => cell.layout,
    focus: brushFocus,
    point,
    leave: (heading: Heading) => neighbour(cell, cells(), heading)?.element.focus(),
  };
  new Cursor(target, context, signal);
  element.addEventListener("focus", () => keepOneStop(cells(), cell), { signal });
}
