import { range, sum } from "d3-array";
import { DeviceError, FAN_IN } from "../limits";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/passes/percentile.frag.glsl";
import { type Field, writeField } from "./field";
import { type Partials, partialsOf } from "./partials";
import { type RollUp, readCells } from "./rollup";

const PERCENTILE = passShader(source);

/** For each slot of x in a roll-up, a percentile of y, counted in bins. */
export function percentile(scratch: Scratch, rolled: RollUp, percent: number): Field {
  const { target, shape } = rolled;
  const [columns, slots] = shape;
  // The shader searches one step of partial counts, which is enough for a dimension's most bins.
  if (slots > FAN_IN ** 2) throw new DeviceError("It has too many bins for a percentile.");
  const [name, share] = [`percentile ${percent}`, percent / 100];
  const step = (earlier?: Partials) => ({
    rows: target.textures[1],
    counted: earlier?.texture ?? scratch.device.blank,
    partials: earlier?.count ?? 0,
    shape,
    share,
  });
  const merge = { name, shader: PERCENTILE, cells: columns, items: slots - 1, uniforms: step };
  return writeField(scratch, {
    name,
    shape: [columns, 1],
    shader: PERCENTILE,
    inputs: [target.version],
    uniforms: () => step(partialsOf(scratch, merge)),
    compute(floats) {
      const cellAt = readCells(scratch, rolled);
      for (let x = 0; x < columns; x++) {
        const counts = range(1, slots).map((y) => cellAt(x * slots + y)?.rows ?? 0);
        const wanted = share * sum(counts);
        for (let y = 0, before = 0; y < counts.length; before += counts[y++]) {
          if (counts[y] === 0 || before + counts[y] < wanted) continue;
          floats.fill(y - 1 + (wanted - before) / counts[y], 4 * x, 4 * x + 4);
          break;
        }
      }
    },
  });
}
