/** Asks a device questions whose answers are known, before any chart relies on it. */
import { range } from "d3-array";
import { COUNT } from "../data/model/aggregate";
import type { Planes } from "../data/model/parts";
import type { Ranges } from "../data/model/ranges";
import { tabulate } from "../data/model/table";
import type { Device } from "./device";
import { DeviceError } from "./limits";
import { readField } from "./passes/field";
import { readCells, rollUp } from "./passes/rollup";
import { Scratch } from "./scratch";

const SIDE = 32;
/** So that the table fills more than one layer of its texture. */
const CELLS = 72;
/** Every other slot, which on both dimensions makes the longest loop that a fragment has. */
const BRUSH: Ranges = range(1, SIDE, 2).map((slot) => [slot, slot + 1]);

/** Against fingerprinting, a browser may change a few of the bits that are read, or all. */
function returnsWords(scratch: Scratch): boolean {
  const words = Uint32Array.from(range(4 * SIDE * SIDE), (index) => Math.imul(index, 0x9e37_79b1));
  const read = scratch.read(scratch.filled("words", [SIDE, SIDE], words));
  return read?.every((word, index) => word === words[index]) ?? false;
}

/** A brush over counts whose running sums pass 32 bits: exactly, and as it would be drawn. */
function rollsUp(scratch: Scratch): boolean {
  const count = new Float64Array(SIDE * SIDE * CELLS);
  for (let index = 0; index < count.length; index++) count[index] = 2 ** 31 + index;
  const question = { aggregate: COUNT, axes: ["x"], free: ["a", "b"], where: new Map() };
  const table = tabulate({ shape: [SIDE, SIDE, CELLS], planes: { count } as Planes }, question);
  const filters = new Map(question.free.map((name) => [name, BRUSH]));
  const rolled = rollUp(scratch, "counts", { table, question, filters }, 1);
  const cellAt = readCells(scratch, rolled);
  return range(CELLS).every((cell) => {
    // The mean of the brushed slots is SIDE / 2, on both dimensions.
    const expected = BRUSH.length ** 2 * (2 ** 31 + (SIDE / 2) * (SIDE + 1) * CELLS + cell);
    const [drawn = 0] = readField(scratch, rolled, cell) ?? [];
    return cellAt(cell)?.value === expected && Math.abs(drawn / expected - 1) < 1e-6;
  });
}

/** Sets `readsBack`, and throws if the device's answers can be read and are wrong. */
export function selfTest(device: Device): void {
  const done = new AbortController();
  const scratch = new Scratch(device, done.signal);
  try {
    device.readsBack = true;
    device.readsBack = returnsWords(scratch);
    if (!device.readsBack || rollsUp(scratch)) return;
    throw new DeviceError(
      "This graphics driver gave wrong answers in a test, so its charts would be wrong too. Try another browser or device.",
    );
  } finally {
    done.abort();
  }
}
