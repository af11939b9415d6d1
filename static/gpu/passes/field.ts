import { type Pass, passShader, type Scratch, type Target } from "../scratch";
import percentileSource from "../shaders/passes/percentile.frag.glsl";
import poolSource from "../shaders/passes/pool.frag.glsl";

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

type FieldPass = Pick<Field, "name" | "shape"> & Pick<Pass, "shader" | "inputs" | "uniforms">;

/** Runs a pass that writes a field, and `attachments` - 1 more textures of words for its cells. */
export function writeField(scratch: Scratch, pass: FieldPass, attachments = 1): Field {
  const { name, shape } = pass;
  const cells = shape[0] * shape[1];
  // Nearly square, because fragments are shaded in blocks and a single row wastes half of each.
  const width = 2 ** Math.ceil(Math.log2(cells) / 2);
  const formats = Array(attachments).fill(scratch.device.gl.RGBA32UI);
  const target = scratch.run(name, { ...pass, size: [width, Math.ceil(cells / width)], formats });
  return { name, target, shape };
}

/** The slots before an axis's bins, its bins, and how many of them share a mark. */
export type Pooling = readonly [first: number, bins: number, group: number];

const UNPOOLED: Pooling = [0, 1, 1];

function poolAs(scratch: Scratch, name: string, field: Field, across: Pooling, down: Pooling) {
  const marks = (slots: number, [, bins, group]: Pooling) => slots - bins + Math.ceil(bins / group);
  const shape = [marks(field.shape[0], across), marks(field.shape[1], down)] as const;
  const inputs = [field.target.version, across[2], down[2]];
  const [texture] = field.target.textures;
  const uniforms = () => ({ field: texture, shape: field.shape, pooled: shape, across, down });
  return writeField(scratch, { name, shape, shader: POOL, inputs, uniforms });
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
export function percentile(scratch: Scratch, { target, shape }: Field, percent: number): Field {
  return writeField(scratch, {
    name: `percentile ${percent}`,
    shape: [shape[0], 1],
    shader: PERCENTILE,
    inputs: [target.version],
    uniforms: () => ({ rows: target.textures[1], shape, share: percent / 100 }),
  });
}

const floatsOf = (scratch: Scratch, { target }: Field) =>
  new Float32Array(scratch.read(target).buffer);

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
