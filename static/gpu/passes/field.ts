import { type Pass, type Scratch, sizeFor, type Target } from "../scratch";

/** As `shaders/field.glsl` has them. */
export const HUGE = 3e38;
const EMPTY = [HUGE, -HUGE, HUGE, -HUGE];

/** Values on the GPU, ready to draw: see `shaders/field.glsl`. */
export interface Field {
  name: string;
  target: Target;
  shape: readonly [number, number];
  /** Works the same values out on the CPU, into empty cells, for where they cannot be read back. */
  compute(floats: Float32Array): void;
}

type FieldPass = Omit<Field, "target"> &
  Pick<Pass, "shader" | "inputs" | "uniforms"> &
  Partial<Pick<Pass, "formats">>;

/** Runs a pass that writes a field, and any further attachments that its `formats` name. */
export function writeField(scratch: Scratch, pass: FieldPass): Field {
  const { name, shape, compute, shader, inputs, uniforms } = pass;
  const { formats = [scratch.device.gl.RGBA32UI] } = pass;
  const size = sizeFor(shape[0] * shape[1]);
  const target = scratch.run(name, { shader, inputs, uniforms, size, formats });
  return { name, target, shape, compute };
}

const known = new WeakMap<object, Float32Array>();

/** Four floats for each cell. It waits for the GPU the first time, so never call it in a drag. */
export function floatsOf(scratch: Scratch, { target, shape, compute }: Field): Float32Array {
  let floats = known.get(target.version);
  if (floats) return floats;
  const words = scratch.read(target);
  floats = words ? new Float32Array(words.buffer) : new Float32Array(4 * shape[0] * shape[1]);
  if (!words) {
    for (let at = 0; at < floats.length; at++) floats[at] = EMPTY[at % 4];
    compute(floats);
  }
  known.set(target.version, floats);
  return floats;
}

/** How far from zero each cell that has a value is. */
export function readMagnitudes(scratch: Scratch, field: Field): number[] {
  const floats = floatsOf(scratch, field);
  const magnitudes: number[] = [];
  for (let at = 0; at < 4 * field.shape[0] * field.shape[1]; at += 4) {
    if (floats[at] <= floats[at + 1]) magnitudes.push(Math.max(-floats[at], floats[at + 1]));
  }
  return magnitudes;
}

/** A cell's least value, its greatest value, and the ends of their interval. */
export function readField(scratch: Scratch, field: Field, cell = 0): number[] | undefined {
  const values = [...floatsOf(scratch, field).subarray(cell * 4, cell * 4 + 4)];
  return values[0] <= values[1] ? values : undefined;
}
