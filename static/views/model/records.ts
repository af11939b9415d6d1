/** A roll-up's cells for people and for programs. */

import type { Aggregate } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import type { Dimension, Key } from "../../data/model/dimensions/dimension";
import { contains, type Ranges } from "../../data/model/ranges";
import type { Cell } from "../../gpu/passes/rollup";
import { aggregateTitle, formatCount, formatShare, formatValue } from "../guides/labels";
import type { TooltipContent } from "../guides/tooltip";

export type CellRecord = Record<string, Key | Record<string, [number, number]>>;

/** One record for each cell in view with rows, as `tilecube query --json` prints them. */
export function recordsOf(
  dimensions: readonly Dimension[],
  aggregate: Aggregate,
  cellAt: (cell: number) => Cell | undefined,
  [across, along]: Ranges[] = [],
): CellRecord[] {
  const [x, y] = dimensions;
  const clashes = aggregate.counting && dimensions.some((d) => d.name === aggregate.name);
  const name = clashes ? "count(*)" : aggregate.name;
  const down = y?.slots ?? 1;
  const records: CellRecord[] = [];
  for (let index = 0; index < x.slots * down; index++) {
    const [column, row] = [Math.floor(index / down), index % down];
    const hidden = (across && !contains(across, column)) || (along && !contains(along, row));
    const cell = !hidden && cellAt(index);
    if (!cell) continue;
    records.push({
      [x.name]: x.key(column),
      ...(y && { [y.name]: y.key(row) }),
      [name]: cell.value,
      ...(cell.interval && { interval: { [name]: cell.interval } }),
    });
  }
  return records;
}

/** A cell of the totals or of the selection. Totals are estimated at a level that is not stored. */
interface Found {
  cell?: Cell;
  estimated: boolean;
}

/** `selected` is absent when nothing filters the chart, or the selection is not yet `answered`. */
export function figureRows(
  cube: Cube,
  aggregate: Aggregate,
  { total, selected, answered }: { total: Found; selected?: Found; answered: boolean },
): TooltipContent["rows"] {
  const { noun } = cube;
  const title = answered ? aggregateTitle(cube, aggregate) : `All ${noun}`;
  const { counting } = aggregate;
  const number = (value: number, rough = false) =>
    counting ? formatCount(value) : formatValue(value, rough ? 4 : 7);
  const text = (cell?: Cell, rough = false) =>
    cell?.value == null ? (counting ? "0" : "none") : number(cell.value, rough);
  const rowsOf = (cell?: Cell, sign = "") =>
    counting ? [] : [{ name: `Number of ${noun}`, value: sign + formatCount(cell?.rows ?? 0) }];
  const about = total.estimated ? "≈ " : "";
  const all = about + text(total.cell, total.estimated);
  if (!selected)
    return [{ name: title, value: all, kind: "selected" }, ...rowsOf(total.cell, about)];

  const { cell, estimated } = selected;
  // A bound is a value that was seen, so it keeps its digits.
  let value = text(cell, estimated && aggregate.hasInterval);
  if (estimated && cell?.value == null) value = "none so far";
  else if (estimated) value = `${aggregate.rough.sign} ${value}`;
  else if (counting && cell && total.cell)
    value += ` (${formatShare(cell.rows / total.cell.rows)})`;
  const interval = cell?.interval?.map((end) => number(end, true)).join(" to ");
  return [
    { name: counting ? "Selected" : title, value, kind: "selected" },
    ...(interval ? [{ name: "95% interval", value: interval }] : []),
    ...rowsOf(cell, estimated ? "≈ " : ""),
    { name: `${counting ? "All" : "Among all"} ${noun}`, value: all, kind: "total" },
  ];
}
