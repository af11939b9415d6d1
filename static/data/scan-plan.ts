/** Questions, as work on the rows that a static site ships. docs/sharing.md has their format. */
import { planesOf } from "./aggregate";
import type { Cube } from "./cube";
import type { Dimension } from "./dimension";
import type { ShippedColumn, ShippedRows } from "./manifest";
import type { TimeUnit } from "./periods";
import { dimensionsOf, type Question } from "./question";
import type { Ranges } from "./ranges";

interface Periods {
  unit: TimeUnit;
  start: number;
  bins: number;
}

/** Each row's slot at a zoom level. The column holds those of the finest. */
export interface LevelColumn {
  column: ShippedColumn;
  coarser?: { halvings: number; slots: number } | { from: Periods; to: Periods; slots: number };
}

export interface Tally {
  question: Question;
  /** `start` is the first bin of a window. */
  axes: { level: LevelColumn; start: number; slots: number }[];
  where: { level: LevelColumn; ranges: Ranges }[];
  measure?: ShippedColumn;
  planes: string[];
}

export interface ScanPlan {
  base: string;
  rows: number;
  tallies: Tally[];
}

function levelColumn({ whole }: Dimension, shipped: ShippedRows): LevelColumn {
  const { name, level, deepest, slots, spec } = whole;
  const column = shipped.dimensions[name];
  if (level === deepest) return { column };
  const finest = whole.at(deepest).spec;
  if (spec.type !== "time" || finest.type !== "time")
    return { column, coarser: { halvings: deepest - level, slots } };
  const [from, to] = [finest, spec].map(({ unit, start, bins }) => ({ unit, start, bins }));
  return { column, coarser: { from, to, slots } };
}

export function planScan(cube: Cube, shipped: ShippedRows, questions: Question[]): ScanPlan {
  const tallies = questions.map((question) => ({
    question,
    axes: dimensionsOf(question).map((name) => {
      const axis = cube.dimension(name);
      return { level: levelColumn(axis, shipped), start: axis.start, slots: axis.slots };
    }),
    where: [...question.where].map(([name, ranges]) => ({
      level: levelColumn(cube.dimension(name), shipped),
      ranges,
    })),
    measure:
      question.aggregate.kind === "count"
        ? undefined
        : shipped.measures[question.aggregate.measure],
    planes: planesOf(question.aggregate, true),
  }));
  return { base: cube.base.href, rows: cube.manifest.rows, tallies };
}
