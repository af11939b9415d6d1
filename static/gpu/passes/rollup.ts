import { isExtreme } from "../../data/model/aggregate";
import { MAX_RANGES } from "../../data/model/question";
import type { Table } from "../../data/model/table";
import { decode, type Words } from "../../data/model/word-encoding";
import type { Reading } from "../../selection/feed";
import { passShader, type Scratch, sizeFor } from "../scratch";
import source from "../shaders/rollup.frag.glsl";
import { type Field, readField } from "./field";

const ROLL_UP = passShader(source);
const AGGREGATES = { count: 0, sum: 1, mean: 2, min: 3, max: 3 };

/** A field with the exact words behind it. */
export interface RollUp extends Field {
  reading: Reading;
  /** The field holds values divided by this power of two. */
  unit: number;
}

export interface Cell {
  /** Scaled to the whole table in an estimate, like `value`. */
  rows: number;
  /** Null where no row has the measure, as in SQL. */
  value: number | null;
  interval?: [number, number];
}

/** 1, unless a chart's totals lie near the ends of what a float32 holds. */
export function unitFor({ extent }: Table): number {
  const largest = Math.max(...(extent ?? [0]).map(Math.abs));
  const exponent = largest > 0 ? Math.floor(Math.log2(largest)) : 0;
  return Math.abs(exponent) > 60 ? 2 ** exponent : 1;
}

/** The extent of a table without free dimensions, with a sample's counts and sums scaled up. */
export function wholeExtent({ table, question }: Reading): [number, number] | undefined {
  const { extent, sample } = table;
  const { kind } = question.aggregate;
  const scale = sample && (kind === "count" || kind === "sum") ? sample.total / sample.rows : 1;
  return extent && [extent[0] * scale, extent[1] * scale];
}

function brushUniforms({ table, question: { free, axes }, filters }: Reading) {
  const ranges = new Int32Array(8 * MAX_RANGES);
  const starts = [0];
  for (const [d, name] of [free[0], free[1], axes[0], axes[1]].entries()) {
    const selected = filters.get(name) ?? [[0, table.shape[d]]];
    ranges.set(selected.flat(), 2 * starts[d]);
    starts.push(starts[d] + selected.length);
  }
  return { ranges, starts };
}

export function rollUp(scratch: Scratch, name: string, reading: Reading, unit: number): RollUp {
  const { device } = scratch;
  const { table, question } = reading;
  const { sample, squares } = table;
  const texture = (words?: Words) => (words ? device.plane(words) : device.blank);
  const format = (words?: Words) => [words?.encoding ?? 0, words?.width ?? 0, words?.exponent ?? 0];
  const shape = [table.shape[2], table.shape[3]] as const;
  const target = scratch.run(name, {
    shader: ROLL_UP,
    size: sizeFor(shape[0] * shape[1]),
    formats: Array(3).fill(device.gl.RGBA32UI),
    inputs: [reading, unit],
    uniforms: () => ({
      ...brushUniforms(reading),
      shape: table.shape,
      aggregate: AGGREGATES[question.aggregate.kind],
      counts: texture(table.count),
      countFormat: format(table.count),
      presents: texture(table.present),
      presentFormat: format(table.present),
      values: texture(table.value),
      valueFormat: format(table.value),
      squares: texture(squares?.words),
      squareFormat: format(squares?.words),
      unit: Math.round(Math.log2(unit)),
      sampled: sample ? [sample.rows, sample.rows / sample.total] : [0, 1],
      centre: (squares?.centre ?? 0) / unit,
      spread: (squares?.spread ?? unit) / unit,
    }),
  });
  return { name, target, shape, reading, unit };
}

const readBack = new WeakMap<object, Uint32Array[]>();

/** Reads a roll-up back. The function gives nothing for a cell without rows. */
export function readCells(scratch: Scratch, rolled: RollUp): (cell: number) => Cell | undefined {
  const { target, reading, unit } = rolled;
  const { value: words, sample } = reading.table;
  const { aggregate } = reading.question;
  const planes =
    readBack.get(target.version) ?? (words ? [1, 2] : [1]).map((n) => scratch.read(target, n));
  readBack.set(target.version, planes);
  const [counts, exact] = planes;
  const scale = sample ? sample.total / sample.rows : 1;

  return (cell) => {
    const at = cell * 4;
    const rows = (counts[at] + counts[at + 1] * 2 ** 32) * scale;
    const present = counts[at + 2] + counts[at + 3] * 2 ** 32;
    if (rows === 0) return undefined;
    if (present === 0) return { rows, value: null };
    let value = words ? decode(words, exact, at) : rows;
    if (aggregate.kind === "mean") value /= present;
    if (aggregate.kind === "sum") value *= scale;
    const field = sample && !isExtreme(aggregate) && readField(scratch, rolled, cell);
    if (!field) return { rows, value };
    const end = (x: number) => (Math.abs(x) > 1e38 ? x * Number.POSITIVE_INFINITY : x * unit);
    return { rows, value, interval: [end(field[2]), end(field[3])] };
  };
}
