/** Questions, as work on the rows that a static site ships. docs/internals/format.md has their format. */

import type { Cube } from "../model/cube";
import type { Dimension } from "../model/dimensions/dimension";
import type { TimeUnit } from "../model/manifest";
import type { ShippedColumn, ShippedRows } from "../model/pointer";
import { dimensionsOf, type Question } from "../model/question";
import type { Ranges } from "../model/ranges";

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

export interface ScanTarget {
  question: Question;
  /** `start` is the first bin of a window. */
  axes: { level: LevelColumn; start: number; slots: number }[];
  where: { level: LevelColumn; ranges: Ranges }[];
  measure?: ShippedColumn;
}

export interface ScanPlan {
  base: string;
  rows: number;
  targets: ScanTarget[];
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
  const targets = questions.map((question) => ({
    question,
    axes: dimensionsOf(question).map((name) => {
      const axis = cube.dimension(name);
      return { level: levelColumn(axis, shipped), start: axis.start, slots: axis.slots };
    }),
    where: [...question.where].map(([name, ranges]) => ({
      level: levelColumn(cube.dimension(name), shipped),
      ranges,
    })),
    measure: question.aggregate.counting ? undefined : shipped.measures[question.aggregate.measure],
  }));
  return { base: cube.base.href, rows: cube.manifest.rows, targets };
}
