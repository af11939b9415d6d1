/** A table and its brushes, as the uniforms of `shaders/brush.glsl` and `shaders/parts.glsl`. */
import { sum } from "d3-array";
import { MAX_RANGES } from "../../data/model/question";
import { Encoding, type Words } from "../../data/model/word-encoding";
import type { Reading } from "../../selection/feed";
import type { Device, Shader } from "../device";
import { FAN_IN } from "../limits";
import { passShader, type Scratch } from "../scratch";
import brush from "../shaders/brush.glsl";
import source from "../shaders/passes/partials.frag.glsl";
import totals from "../shaders/totals.glsl";
import { type Partials, partialsOf } from "./partials";

/** The inputs that are totalled by themselves. Moments need the others, and so the roll-up. */
const INPUTS = ["count", "n", "sum", "min", "max", "squares"] as const;

const shaders = new Map<string, Shader>();

/** A program for each set of constants, so that none pays for the loops of the others. */
export function tableShader(constants: string, fragment: string): Shader {
  const found = shaders.get(constants) ?? passShader(constants + brush + totals + fragment);
  shaders.set(constants, found);
  return found;
}

export function brushUniforms({ table, question: { free, axes }, filters }: Reading) {
  const ranges = new Int32Array(8 * MAX_RANGES);
  const starts = [0];
  const brushed: number[] = [];
  for (const [d, name] of [free[0], free[1], axes[0], axes[1]].entries()) {
    const selected = filters.get(name) ?? [[0, table.shape[d]]];
    ranges.set(selected.flat(), 2 * starts[d]);
    starts.push(starts[d] + selected.length);
    if (d < 2) brushed.push(sum(selected, ([from, to]) => to - from));
  }
  return { shape: table.shape, ranges, starts, brushed };
}

type Brush = ReturnType<typeof brushUniforms>;

/** What a cell of the chart has to merge: the brush's rectangles if sums run, or else its cells. */
export function itemsOf({ shape, starts, brushed }: Brush, { encoding }: Words) {
  const cells = shape[2] * shape[3];
  return encoding === Encoding.Fixed
    ? { cells, items: starts[1] * (starts[2] - starts[1]), most: MAX_RANGES ** 2 }
    : { cells, items: brushed[0] * brushed[1], most: shape[0] * shape[1] };
}

const NAMES = Object.fromEntries(
  [...INPUTS, "own"].map((input) => [input, [`${input}Plane`, `${input}Size`]]),
);

function inputUniforms(device: Device, input: string, words?: Words, earlier?: Partials) {
  const [plane, size] = NAMES[input];
  const uniforms: Record<string, unknown> = {};
  uniforms[plane] = earlier?.texture ?? device.plane(words);
  uniforms[size] = [words?.width ?? 0, words?.exponent ?? 0, earlier?.count ?? 0];
  return uniforms;
}

/** The inputs of a roll-up. One with too many items for a fragment is totalled in passes first. */
export function tableUniforms(scratch: Scratch, name: string, { table }: Reading, brush: Brush) {
  const { device } = scratch;
  const reduced = (input: string, words: Words) => {
    const { cells, items, most } = itemsOf(brush, words);
    if (items <= FAN_IN) return undefined;
    const shader = tableShader(`const int ENCODING = ${words.encoding};\n`, source);
    const uniforms = (earlier?: Partials) => [
      brush,
      inputUniforms(device, "count", table.count),
      inputUniforms(device, "own", words, earlier),
    ];
    const merge = { name: `${name} ${input}`, shader, cells, items, most, uniforms };
    return partialsOf(scratch, { ...merge, layered: true });
  };
  return INPUTS.map((input) => {
    const words = table[input];
    return inputUniforms(device, input, words, words && reduced(input, words));
  });
}
