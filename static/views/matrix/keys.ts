/** The keyboard in a matrix, which is one tab stop: arrows lead from one chart to the next. */

import { least } from "d3-array";
import type { Ranges } from "../../data/ranges";
import { pointInWindow } from "../coordinates";
import { Cursor } from "../keys/cursor";
import type { Heading } from "../keys/walk";
import type { Point } from "../layout";
import type { Context } from "../view";
import { focusOf, markOn, ownOn } from "./brushing";
import type { Cell } from "./cell";
import type { Hover } from "./hover";

function neighbour(cell: Cell, cells: readonly Cell[], [direction, sign]: Heading) {
  const inLine = ({ pair }: Cell) =>
    direction === 0 ? pair.row === cell.pair.row : pair.column === cell.pair.column;
  const placeOf = ({ element }: Cell) => (direction === 0 ? element.offsetLeft : element.offsetTop);
  const ahead = (other: Cell) => (placeOf(other) - placeOf(cell)) * sign;
  return least(
    cells.filter((other) => inLine(other) && ahead(other) > 0),
    ahead,
  );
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
  const { selection } = context;
  const { element, plot } = cell;
  const point = (at?: Point) =>
    hover.point(at && markOn(cell, at), at && pointInWindow(element, at));
  const set = (shown: Ranges[]) =>
    selection.brush(
      focusOf(cell),
      shown.map((ranges, i) => cell.tracks[i].fromShown(ranges)),
    );
  const target = {
    surface: element,
    plot,
    name: `${element.ariaLabel}. Arrow keys move the cursor, and with Control go to the next chart.`,
    layout: () => cell.layout,
    brush: { own: () => ownOn(cell, selection), set },
    point,
    leave: (heading: Heading) => neighbour(cell, cells(), heading)?.element.focus(),
  };
  new Cursor(target, context, signal);
  element.addEventListener("focus", () => keepOneStop(cells(), cell), { signal });
}
