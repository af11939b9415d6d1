import { type Words, wholeWords } from "../../data/model/word-encoding";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/passes/gather.frag.glsl";
import { type Field, writeField } from "./field";

const GATHER = passShader(source);

/** For each slot of a new axis, the slot that it takes its value from. */
export interface Order {
  slots: number;
  words: Words;
}

/** A slot of -1 stays empty. */
export function orderOf(slots: readonly number[]): Order {
  return { slots: slots.length, words: wholeWords(slots.map((slot) => slot + 1)) };
}

/** The field with its slots rearranged. An axis without an order stays as it is. */
export function gather(scratch: Scratch, field: Field, across?: Order, down?: Order): Field {
  if (!across && !down) return field;
  const { device } = scratch;
  const shape = [across?.slots ?? field.shape[0], down?.slots ?? field.shape[1]] as const;
  const texture = (order?: Order) => (order ? device.plane(order.words) : device.blank);
  return writeField(scratch, {
    name: `${field.name} gathered`,
    shape,
    shader: GATHER,
    inputs: [field.target.version, across, down],
    uniforms: () => ({
      field: field.target.textures[0],
      shape: field.shape,
      gathered: shape,
      across: texture(across),
      down: texture(down),
      moves: [Number(Boolean(across)), Number(Boolean(down))],
    }),
  });
}
