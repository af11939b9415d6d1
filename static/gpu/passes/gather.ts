import { type Words, wholeWords } from "../../data/model/word-encoding";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/passes/gather.frag.glsl";
import { type Field, floatsOf, writeField } from "./field";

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

const origin = (slot: number, order?: Order) => (order ? order.words.data[slot] - 1 : slot);

/** The field with its slots rearranged. An axis without an order stays as it is. */
export function gather(scratch: Scratch, field: Field, across?: Order, down?: Order): Field {
  if (!across && !down) return field;
  const { device } = scratch;
  const shape = [across?.slots ?? field.shape[0], down?.slots ?? field.shape[1]] as const;
  return writeField(scratch, {
    name: `${field.name} gathered`,
    shape,
    shader: GATHER,
    inputs: [field.target.version, across, down],
    uniforms: () => ({
      field: field.target.textures[0],
      shape: field.shape,
      gathered: shape,
      across: device.plane(across?.words),
      down: device.plane(down?.words),
      moves: [Number(Boolean(across)), Number(Boolean(down))],
    }),
    compute(gathered) {
      const floats = floatsOf(scratch, field);
      for (let mark = 0; mark < shape[0] * shape[1]; mark++) {
        const x = origin(Math.floor(mark / shape[1]), across);
        const y = origin(mark % shape[1], down);
        const at = 4 * (x * field.shape[1] + y);
        if (x >= 0 && y >= 0) gathered.set(floats.subarray(at, at + 4), 4 * mark);
      }
    },
  });
}
