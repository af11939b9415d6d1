/** Questions, as work on the cells or rows that a static site ships. See docs/internals/format.md. */

import { planesOf } from "../model/aggregate";
import type { Cube } from "../model/cube";
import type { Dimension } from "../model/dimensions/dimension";
import type { TimeUnit } from "../model/manifest";
import type { PartName } from "../model/parts";
import type { ShippedColumn } from "../model/pointer";
import { dimensionsOf, type Question } from "../model/question";
import type { Ranges } from "../model/ranges";

interface Periods {
  unit: TimeUnit;
  start: number;
  bins: number;
}

/** Each row's slot at a zoom level. The column may hold those of a finer one. */
export interface LevelColumn {
  column: ShippedColumn;
  coarser?: { halvings: number; slots: number } | { from: Periods; to: Periods; slots: number };
}

export interface ScanTarget {
  question: Question;
  /** The length of its columns: the table's rows, or a cuboid's cells. */
  rows: number;
  /** `start` is the first bin of a window. */
  axes: { level: LevelColumn; start: number; slots: number }[];
  where: { level: LevelColumn; ranges: Ranges }[];
  measure?: ShippedColumn;
  /** What a cuboid's cells have in place of a measure. */
  planes?: [PartName, ShippedColumn][];
}

export interface ScanPlan {
  base: string;
  targets: ScanTarget[];
}

function levelColumn({ whole }: Dimension, column: ShippedColumn, held: number): LevelColumn {
  const { level, slots, spec } = whole;
  if (level === held) return { column };
  const finer = whole.at(held).spec;
  if (spec.type !== "time" || finer.type !== "time")
    return { column, coarser: { halvings: held - level, slots } };
  const [from, to] = [finer, spec].map(({ unit, start, bins }) => ({ unit, start, bins }));
  return { column, coarser: { from, to, slots } };
}

/** Reads the smallest cuboid that covers the question, and the rows if none does. */
function planTarget(cube: Cube, question: Question): ScanTarget {
  const { rows, cuboids } = cube.pointer;
  const covering = cube.cuboid(question);
  const cuboid = cuboids?.find((own) => own === covering);
  const columns = (cuboid?.columns ?? rows)?.dimensions;
  if (!columns) throw new Error(`${cube.nothingStored} covers this.`);
  const levelOf = (axis: Dimension) =>
    levelColumn(axis, columns[axis.name], cuboid?.levels[axis.name] ?? axis.deepest);
  const axes = dimensionsOf(question).map((name) => {
    const axis = cube.dimension(name);
    return { level: levelOf(axis), start: axis.start, slots: axis.slots };
  });
  const where = [...question.where].map(([name, ranges]) => ({
    level: levelOf(cube.dimension(name)),
    ranges,
  }));
  const { aggregate } = question;
  if (!cuboid) {
    const measure = aggregate.counting ? undefined : rows?.measures[aggregate.measure];
    return { question, axes, where, rows: cube.manifest.rows, measure };
  }
  const planes: ScanTarget["planes"] = [];
  for (const [part, name] of planesOf(aggregate)) planes.push([part, cuboid.columns.planes[name]]);
  return { question, axes, where, rows: cuboid.cells, planes };
}

export function planScan(cube: Cube, questions: Question[]): ScanPlan {
  return { base: cube.base.href, targets: questions.map((own) => planTarget(cube, own)) };
}
