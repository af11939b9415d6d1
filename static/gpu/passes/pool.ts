/** The extremes of blocks of a field: of the bins that share a pixel, or of all. */
import { contains, type Ranges } from "../../data/model/ranges";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/passes/pool.frag.glsl";
import { type Field, floatsOf, writeField } from "./field";
import { type Partials, partialsOf } from "./partials";

const POOL = passShader(source);

/** The slots before an axis's bins, its bins, and how many of them share a mark. */
export type Pooling = readonly [first: number, bins: number, group: number];

const UNPOOLED: Pooling = [0, 1, 1];

/** The mark of a slot; for an axis's number of slots, its number of marks. */
function markOf(slot: number, [first, bins, group]: Pooling): number {
  if (slot < first) return slot;
  if (slot < first + bins) return first + Math.floor((slot - first) / group);
  return slot - bins + Math.ceil(bins / group);
}

function poolAs(
  scratch: Scratch,
  name: string,
  field: Field,
  [across, down]: readonly Pooling[],
  slots: readonly Ranges[] = [],
): Field {
  const [columns, rows] = field.shape;
  const shape = [markOf(columns, across), markOf(rows, down)] as const;
  const [xs = [[0, columns]], ys = [[0, rows]]] = slots;
  const ends = (side: 0 | 1) =>
    [xs, ys].flatMap((ranges) => [0, 1, 2, 3].map((index) => ranges[index]?.[side] ?? 0));
  const step = (earlier?: Partials) => ({
    field: earlier?.texture ?? field.target.textures[0],
    partials: earlier?.count ?? 0,
    shape: field.shape,
    pooled: shape,
    starts: ends(0),
    stops: ends(1),
    across,
    down,
  });
  const merge = { name, shader: POOL, cells: shape[0] * shape[1], items: across[2] * down[2] };
  return writeField(scratch, {
    name,
    shape,
    shader: POOL,
    inputs: [field.target.version, across[2], down[2], slots.join(";")],
    uniforms: () => step(partialsOf(scratch, { ...merge, uniforms: step })),
    compute(pooled) {
      const floats = floatsOf(scratch, field);
      for (let x = 0; x < columns; x++) {
        if (!contains(xs, x)) continue;
        for (let y = 0; y < rows; y++) {
          if (!contains(ys, y)) continue;
          const from = 4 * (x * rows + y);
          const to = 4 * (markOf(x, across) * shape[1] + markOf(y, down));
          for (let k = 0; k < 4; k++)
            pooled[to + k] = (k % 2 ? Math.max : Math.min)(pooled[to + k], floats[from + k]);
        }
      }
    },
  });
}

/** The field with one cell for each mark. */
export function pool(scratch: Scratch, field: Field, across: Pooling, down = UNPOOLED): Field {
  if (across[2] === 1 && down[2] === 1) return field;
  return poolAs(scratch, `${field.name} pooled`, field, [across, down]);
}

/** A field of one cell: the least and greatest value of another, or in at most four ranges an axis. */
export function reduce(scratch: Scratch, field: Field, slots?: readonly Ranges[]): Field {
  const whole = field.shape.map((size): Pooling => [0, size, size]);
  return poolAs(scratch, `${field.name} ${slots ? "in view" : "reduced"}`, field, whole, slots);
}
