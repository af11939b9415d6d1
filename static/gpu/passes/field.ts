import { passShader, type Scratch, sizeFor, type Target } from "../scratch";
import percentileSource from "../shaders/percentile.frag.glsl";
import poolSource from "../shaders/pool.frag.glsl";

const POOL = passShader(poolSource);
const PERCENTILE = passShader(percentileSource);
/** Cells that one fragment of a reduction visits. Fewer passes beat wider ones at chart sizes. */
const FAN_IN = 256;
const LAST_STEP = 4096;

/** Values on the GPU, ready to draw: see `shaders/field.glsl`. */
export interface Field {
  name: string;
  target: Target;
  shape: readonly [number, number];
}

/** The slots before an axis's bins, its bins, and how many of them share a mark. */
export type Pooling = readonly [first: number, bins: number, group: number];

const UNPOOLED: Pooling = [0, 1, 1];

function poolAs(scratch: Scratch, name: string, field: Field, across: Pooling, down: Pooling) {
  const marks = (slots: number, [, bins, group]: Pooling) => slots - bins + Math.ceil(bins / group);
  const shape = [marks(field.shape[0], across), marks(field.shape[1], down)] as const;
  const target = scratch.run(name, {
    shader: POOL,
    size: sizeFor(shape[0] * shape[1]),
    formats: [scratch.device.gl.RGBA32UI],
    inputs: [field.target.version, across[2], down[2]],
    uniforms: () => ({
      field: field.target.textures[0],
      shape: field.shape,
      pooled: shape,
      across,
      down,
    }),
  });
  return { name, target, shape };
}

/** The field with one cell for each mark. */
export function pool(scratch: Scratch, field: Field, across: Pooling, down = UNPOOLED): Field {
  if (across[2] === 1 && down[2] === 1) return field;
  return poolAs(scratch, `${field.name} pooled`, field, across, down);
}

/** A field of one cell: the least and greatest value of another. */
export function reduce(scratch: Scratch, field: Field): Field {
  let rest = field;
  for (let cells = field.shape[0] * field.shape[1]; cells > 1; cells = rest.shape[0]) {
    const row: Field = { ...rest, shape: [cells, 1] };
    const group = cells <= LAST_STEP ? cells : FAN_IN;
    rest = poolAs(scratch, `${rest.name} reduced`, row, [0, cells, group], UNPOOLED);
  }
  return rest;
}

/** For each slot of x in a roll-up, a percentile of y, counted in bins. */
export function percentile(scratch: Scratch, rollUp: Field, percent: number): Field {
  const name = `percentile ${percent}`;
  const target = scratch.run(name, {
    shader: PERCENTILE,
    size: sizeFor(rollUp.shape[0]),
    formats: [scratch.device.gl.RGBA32UI],
    inputs: [rollUp.target.version],
    uniforms: () => ({
      rows: rollUp.target.textures[1],
      shape: rollUp.shape,
      share: percent / 100,
    }),
  });
  return { name, target, shape: [rollUp.shape[0], 1] };
}

const readBack = new WeakMap<object, Float32Array>();

function floatsOf(scratch: Scratch, { target }: Field): Float32Array {
  const floats = readBack.get(target.version) ?? new Float32Array(scratch.read(target).buffer);
  readBack.set(target.version, floats);
  return floats;
}

/** Reads back how far from zero each cell that has a value is. */
export function readMagnitudes(scratch: Scratch, field: Field): number[] {
  const floats = floatsOf(scratch, field);
  const magnitudes: number[] = [];
  for (let at = 0; at < 4 * field.shape[0] * field.shape[1]; at += 4) {
    if (floats[at] <= floats[at + 1]) magnitudes.push(Math.max(-floats[at], floats[at + 1]));
  }
  return magnitudes;
}

/** Reads back a cell: least value, greatest value, and the ends of the interval. */
export function readField(scratch: Scratch, field: Field, cell = 0): number[] | undefined {
  const values = [...floatsOf(scratch, field).subarray(cell * 4, cell * 4 + 4)];
  return values[0] <= values[1] ? values : undefined;
}
