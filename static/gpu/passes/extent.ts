import type { Ranges } from "../../data/model/ranges";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/passes/within.frag.glsl";
import { type Field, reduce, writeField } from "./field";

const WITHIN = passShader(source);

function packed(ranges: Ranges): Int32Array {
  const ends = new Int32Array(8);
  ends.set(ranges.flat());
  return ends;
}

/** As `reduce`, of the cells in at most four ranges of slots on each axis. */
export function extentWithin(scratch: Scratch, field: Field, slots: readonly Ranges[]): Field {
  const [across, down = [[0, 1]]] = slots;
  const columns = writeField(scratch, {
    name: `${field.name} in view`,
    shape: [field.shape[0], 1],
    shader: WITHIN,
    inputs: [field.target.version, JSON.stringify(slots)],
    uniforms: () => ({
      field: field.target.textures[0],
      shape: field.shape,
      across: packed(across),
      down: packed(down),
    }),
  });
  return reduce(scratch, columns);
}
