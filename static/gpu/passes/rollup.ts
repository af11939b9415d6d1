import {
  type Aggregate,
  COUNT,
  type Estimate,
  estimate,
  partsOf,
  scaleOf,
  Z,
} from "../../data/model/aggregate";
import { PARTS } from "../../data/model/parts";
import { MAX_RANGES } from "../../data/model/question";
import { m2In, type Table } from "../../data/model/table";
import { decode, type Words } from "../../data/model/word-encoding";
import type { Reading } from "../../selection/feed";
import type { Shader } from "../device";
import { passShader, type Scratch } from "../scratch";
import aggregates from "../shaders/aggregates.glsl";
import parts from "../shaders/parts.glsl";
import source from "../shaders/passes/rollup.frag.glsl";
import { type Field, writeField } from "./field";

const shaders = new Map<string, Shader>();

/** A program for each aggregate and encoding, so that none pays for the loops of the others. */
function shaderOf({ shader, counting, fewestValues }: Aggregate, table: Table): Shader {
  const constants = `#define AGGREGATE ${shader}
const bool COUNTING = ${counting};
const int VALUE_ENCODING = ${table.value?.encoding ?? 0}, SQUARE_ENCODING = ${table.squares?.encoding ?? 0};
const float FEWEST_VALUES = float(${fewestValues}), Z = ${Z};
`;
  const found = shaders.get(constants) ?? passShader(constants + parts + aggregates + source);
  shaders.set(constants, found);
  return found;
}

/** A field with the exact words behind it. */
export interface RollUp extends Field {
  reading: Reading;
  /** The field holds values divided by this power of two. */
  unit: number;
}

export interface Cell extends Estimate {
  /** Scaled to the whole table in an estimate, like `value`. */
  rows: number;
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
  const scale = scaleOf(question.aggregate, sample);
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
  const { table } = reading;
  const { aggregate } = reading.question;
  const { rows, total } = table.sample ?? { rows: 1, total: 1 };
  const spreadUnit = table.moments?.exponent ?? 0;
  const texture = (words?: Words) => (words ? device.plane(words) : device.blank);
  const size = (words?: Words) => [words?.width ?? 0, words?.exponent ?? 0];
  const shape = [table.shape[2], table.shape[3]] as const;
  const pass = {
    name,
    shape,
    shader: shaderOf(aggregate, table),
    inputs: [reading, unit],
    uniforms: () => ({
      ...brushUniforms(reading),
      shape: table.shape,
      counts: texture(table.count),
      countSize: size(table.count),
      presents: texture(table.present),
      presentSize: size(table.present),
      values: texture(table.value),
      valueSize: size(table.value),
      squares: texture(table.squares),
      squareSize: size(table.squares),
      // An interval is drawn well enough from the squares, so these need no upload for one.
      moments: texture(aggregate.parts.includes("m2") ? table.moments : undefined),
      unit: Math.round(Math.log2(unit)),
      spreadUnit,
      centre: (table.centre ?? 0) / 2 ** spreadUnit,
      scalesWithSample: aggregate.scalesWithSample,
      sampled: rows,
      seen: rows / total,
      unseen: 1 - rows / total,
    }),
  };
  return { ...writeField(scratch, pass, 3), reading, unit };
}

/** Reads a roll-up back. The function gives nothing for a cell without rows. */
export function readCells(scratch: Scratch, rolled: RollUp): (cell: number) => Cell | undefined {
  const { table, question, filters } = rolled.reading;
  const { value: words, sample } = table;
  const [counts, exact] = (words ? [1, 2] : [1]).map((n) => scratch.read(rolled.target, n));
  const brushed = question.free.map((name) => filters.get(name));
  const read = {
    count: (cell: number) => counts[cell * 4] + counts[cell * 4 + 1] * 2 ** 32,
    present: (cell: number) => counts[cell * 4 + 2] + counts[cell * 4 + 3] * 2 ** 32,
    value: (cell: number) => decode(words as Words, exact, cell * 4),
    moments: (cell: number) => m2In(table, cell, ...brushed),
  };
  const readers = partsOf(question.aggregate, sample !== undefined).map(
    (part) => read[PARTS[part].input],
  );

  return (cell) => {
    const rows = read.count(cell) * scaleOf(COUNT, sample);
    if (rows === 0) return undefined;
    const totals = readers.map((reader) => reader(cell));
    return { rows, ...estimate(question.aggregate, totals, sample) };
  };
}
