import {
  type Aggregate,
  COUNT,
  type Estimate,
  estimate,
  partsOf,
  scaleOf,
  Z,
} from "../../data/model/aggregate";
import type { PartName } from "../../data/model/parts";
import { contains } from "../../data/model/ranges";
import { type Table, totalIn } from "../../data/model/table";
import { decode, type Words } from "../../data/model/word-encoding";
import type { Reading } from "../../selection/feed";
import type { Shader } from "../device";
import type { Scratch } from "../scratch";
import aggregates from "../shaders/aggregates.glsl";
import parts from "../shaders/parts.glsl";
import source from "../shaders/passes/rollup.frag.glsl";
import { type Field, HUGE, writeField } from "./field";
import { type Partials, partialsOf } from "./partials";
import { brushUniforms, itemsOf, tableShader, tableUniforms } from "./totals";

const SOURCE = parts + aggregates + source;

/** Where the shader writes a part's exact total: the attachment, and the first of its words. */
const OUTPUTS = { count: [1, 0], n: [1, 2], sum: [2, 0], min: [3, 0], max: [3, 2] } as const;

const formatsOf = ({ device: { gl } }: Scratch, { sum, min, max }: Table) =>
  [true, true, sum, min ?? max].map((written) => (written ? gl.RGBA32UI : gl.NONE));

/** A chart asks several times in each frame. */
const shaders = new WeakMap<Table, Shader>();

function shaderOf({ shader, parts, fewestValues }: Aggregate, table: Table): Shader {
  const known = shaders.get(table);
  if (known) return known;
  const takes = (["n", "sum", "min", "max", "m2"] as const).map(
    (part) => `TAKES_${part.toUpperCase()} = ${parts.includes(part)}`,
  );
  const constants = `#define AGGREGATE ${shader}
const bool ${takes.join(", ")};
const int SUM_ENCODING = ${table.sum?.encoding ?? 0}, SQUARES_ENCODING = ${table.squares?.encoding ?? 0};
const float FEWEST_VALUES = float(${fewestValues}), Z = ${Z};
`;
  const made = tableShader(constants, SOURCE);
  shaders.set(table, made);
  return made;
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

function uniformsOf(scratch: Scratch, name: string, reading: Reading, unit: number): object {
  const { table } = reading;
  const { aggregate } = reading.question;
  const { rows, total } = table.sample ?? { rows: 1, total: 1 };
  const spreadUnit = table.moments?.exponent ?? 0;
  const brush = brushUniforms(reading);
  const inputs = tableUniforms(scratch, name, reading, brush);
  // An interval is drawn well enough from the squares, so these need no upload for one.
  const moments = aggregate.parts.includes("m2") ? table.moments : undefined;
  const own = {
    unit: Math.round(Math.log2(unit)),
    spreadUnit,
    centre: (table.centre ?? 0) / 2 ** spreadUnit,
    scalesWithSample: aggregate.scalesWithSample,
    sampled: rows,
    seen: rows / total,
    unseen: 1 - rows / total,
  };
  const uniforms = (earlier?: Partials) => [
    brush,
    inputs,
    own,
    {
      momentsPlane: scratch.device.plane(moments),
      momentsSize: [0, 0, earlier?.count ?? 0],
      weights: earlier?.texture ?? scratch.device.plane(moments && table.n),
    },
  ];
  if (!moments) return uniforms();
  const merge = { name: `${name} moments`, shader: shaderOf(aggregate, table), uniforms };
  const formats = formatsOf(scratch, table);
  return uniforms(
    partialsOf(scratch, { ...merge, formats, layered: true, ...itemsOf(brush, moments) }),
  );
}

export function rollUp(scratch: Scratch, name: string, reading: Reading, unit: number): RollUp {
  const { table } = reading;
  const shape = [table.shape[2], table.shape[3]] as const;
  const pass = {
    name,
    shape,
    shader: shaderOf(reading.question.aggregate, table),
    formats: formatsOf(scratch, table),
    inputs: [reading, unit],
    uniforms: () => uniformsOf(scratch, name, reading, unit),
    compute(floats: Float32Array) {
      const cellAt = cellsOf(reading, computedTotals(reading));
      const held = (value: number) => Math.max(Math.min(value / unit, HUGE), -HUGE);
      for (let cell = 0; cell < shape[0] * shape[1]; cell++) {
        const { value, interval } = cellAt(cell) ?? {};
        if (value == null || !(Math.abs(value / unit) < HUGE)) continue;
        floats.set([value, value, ...(interval ?? [value, value])].map(held), 4 * cell);
      }
    },
  };
  return { ...writeField(scratch, pass), reading, unit };
}

/** For a part, its total in each cell of the chart. */
type Totals = (part: PartName) => (cell: number) => number;

function computedTotals({ table, question: { free, axes }, filters }: Reading): Totals {
  const [first, second, xs, ys] = [free[0], free[1], axes[0], axes[1]].map((d) => filters.get(d));
  const down = table.shape[3];
  const passes = (cell: number) =>
    (!xs || contains(xs, Math.floor(cell / down))) && (!ys || contains(ys, cell % down));
  return (part) => (cell) => (passes(cell) ? totalIn(table, part, cell, first, second) : 0);
}

/** The totals that the GPU wrote, where it wrote them exactly and they can be read back. */
function totalsOf(scratch: Scratch, { reading, target }: RollUp): Totals {
  const computed = computedTotals(reading);
  return (part) => {
    if (part === "m2") return computed(part);
    const [attachment, first] = OUTPUTS[part];
    const words = scratch.read(target, attachment);
    if (!words) return computed(part);
    if (part === "count" || part === "n")
      return (cell) => words[cell * 4 + first] + words[cell * 4 + first + 1] * 2 ** 32;
    return (cell) => decode(reading.table[part] as Words, words, cell * 4 + first);
  };
}

function cellsOf({ table: { sample }, question: { aggregate } }: Reading, totals: Totals) {
  const count = totals("count");
  const readers = partsOf(aggregate, sample !== undefined).map(totals);
  return (cell: number): Cell | undefined => {
    const rows = count(cell) * scaleOf(COUNT, sample);
    if (rows === 0) return undefined;
    const own = readers.map((reader) => reader(cell));
    return { rows, ...estimate(aggregate, own, sample) };
  };
}

/** A roll-up's exact numbers. The function gives nothing for a cell without rows. */
export const readCells = (scratch: Scratch, rolled: RollUp) =>
  cellsOf(rolled.reading, totalsOf(scratch, rolled));
