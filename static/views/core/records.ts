/** A roll-up's cells for people and for programs. */
import type { Aggregate } from "../../data/model/aggregate";
import type { Dimension, Key } from "../../data/model/dimension";
import type { Cell } from "../../gpu/passes/rollup";
import { formatCount, formatShare, formatValue } from "../guides/labels";
import type { TooltipContent } from "../guides/tooltip";

export type CellRecord = Record<string, Key | Record<string, [number, number]>>;

/** One record for each cell with rows, as `tilecube query --json` prints them. */
export function recordsOf(
  dimensions: readonly Dimension[],
  aggregate: Aggregate,
  cellAt: (cell: number) => Cell | undefined,
): CellRecord[] {
  const [x, y] = dimensions;
  const clashes = aggregate.counting && dimensions.some((d) => d.name === aggregate.name);
  const name = clashes ? "count(*)" : aggregate.name;
  const down = y?.slots ?? 1;
  const records: CellRecord[] = [];
  for (let index = 0; index < x.slots * down; index++) {
    const cell = cellAt(index);
    if (!cell) continue;
    records.push({
      [x.name]: x.key(Math.floor(index / down)),
      ...(y && { [y.name]: y.key(index % down) }),
      [name]: cell.value,
      ...(cell.interval && { interval: { [name]: cell.interval } }),
    });
  }
  return records;
}

interface Figures {
  aggregate: Aggregate;
  title: string;
  noun: string;
  total?: Cell;
  /** Whether the total is itself an estimate, as at a level that is not stored. */
  rough?: boolean;
  /** Absent when nothing filters the chart. */
  selected?: { cell?: Cell; estimated: boolean };
}

export function figureRows(figures: Figures): TooltipContent["rows"] {
  const { aggregate, title, noun, total, selected } = figures;
  const { counting } = aggregate;
  const number = (value: number, rough = false) =>
    counting ? formatCount(value) : formatValue(value, rough ? 4 : 7);
  const text = (cell?: Cell, rough = false) =>
    cell?.value == null ? (counting ? "0" : "none") : number(cell.value, rough);
  const rowsOf = (cell?: Cell, sign = "") =>
    counting ? [] : [{ name: `Number of ${noun}`, value: sign + formatCount(cell?.rows ?? 0) }];
  const about = figures.rough ? "≈ " : "";
  const all = about + text(total, figures.rough);
  if (!selected) return [{ name: title, value: all, kind: "selected" }, ...rowsOf(total, about)];

  const { cell, estimated } = selected;
  // A bound is a value that was seen, so it keeps its digits.
  let value = text(cell, estimated && aggregate.hasInterval);
  if (estimated && cell?.value == null) value = "none so far";
  else if (estimated) value = `${aggregate.rough.sign} ${value}`;
  else if (counting && cell && total) value += ` (${formatShare(cell.rows / total.rows)})`;
  const interval = cell?.interval?.map((end) => number(end, true)).join(" to ");
  return [
    { name: counting ? "Selected" : title, value, kind: "selected" },
    ...(interval ? [{ name: "95% interval", value: interval }] : []),
    ...rowsOf(cell, estimated ? "≈ " : ""),
    { name: `${counting ? "All" : "Among all"} ${noun}`, value: all, kind: "total" },
  ];
}
