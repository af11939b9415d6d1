/** Runs the passes on given planes, for the `passes` fixture of the browser tests. */
import { parseAggregate, planesOf, type Sample } from "../../../static/data/model/aggregate";
import { emptyPlanes, PARTS, type PartName, updaters } from "../../../static/data/model/parts";
import type { Ranges } from "../../../static/data/model/ranges";
import { tabulate } from "../../../static/data/model/table";
import { Device } from "../../../static/gpu/device";
import { type Field, readField } from "../../../static/gpu/passes/field";
import { percentile } from "../../../static/gpu/passes/percentile";
import { type Pooling, pool, reduce } from "../../../static/gpu/passes/pool";
import { type RollUp, readCells, rollUp, unitFor } from "../../../static/gpu/passes/rollup";
import { Scratch } from "../../../static/gpu/scratch";
import type { Reading } from "../../../static/selection/feed";

type Given = Partial<Record<PartName, (number | null)[]>>;

const gl = document.createElement("canvas").getContext("webgl2") as WebGL2RenderingContext;
const device = new Device(gl);
const scratch = new Scratch(device);
let loaded: Reading;

/** What is found in a roll-up when it is read back, and when the CPU works it out. */
function bothWays<T>(reading: Reading, size: number, find: (rolled: RollUp) => T): T[] {
  const unit = unitFor({ ...reading.table, extent: [0, size] });
  return [true, false].map((readsBack) => {
    device.readsBack = readsBack;
    const found = find(rollUp(scratch, "rolled", { ...reading }, unit));
    // After an error the CPU would have stood in, and hidden it.
    if (device.error()) throw device.error();
    return found;
  });
}

const cellsOf = (field: Field) =>
  Array.from({ length: field.shape[0] * field.shape[1] }, (_, i) => readField(scratch, field, i));

function readingOf(value: string, given: Given, shape: number[], brush?: Ranges, sample?: Sample) {
  const planes = Object.entries(given).map(([part, cells]) => [
    part,
    Float64Array.from(cells, (cell) => cell ?? PARTS[part as PartName].empty),
  ]);
  const free = brush ? ["brushed"] : [];
  const question = { axes: [], free, where: new Map(), aggregate: parseAggregate(value) };
  const table = tabulate({ shape, planes: Object.fromEntries(planes) }, question, sample);
  return { table, question, filters: new Map(brush && [["brushed", brush]]) };
}

Object.assign(window, {
  /** What is drawn and what is read of the brushed cells together, or of the only cell. */
  rollUp(value: string, given: Given, brush: Ranges | null, sample: Sample | null, size: number) {
    const shape = brush ? [given.count?.length ?? 0] : [];
    const reading = readingOf(value, given, shape, brush ?? undefined, sample ?? undefined);
    return bothWays(reading, size, (rolled) => {
      const ends = readField(scratch, rolled)?.slice(1);
      const drawn = ends?.map((end) => (Math.abs(end) > 1e38 ? null : end * rolled.unit));
      return { drawn, read: readCells(scratch, rolled)(0)?.value };
    });
  },

  /** Makes a table of two free dimensions and an axis, from the float64s of each cell's rows. */
  load(value: string, [a, b, cells, each]: number[], hex: string) {
    const bytes = new Uint8Array(hex.length / 2);
    for (let at = 0; at < bytes.length; at++)
      bytes[at] = Number.parseInt(hex.substr(2 * at, 2), 16);
    const values = new Float64Array(bytes.buffer);
    const aggregate = parseAggregate(value);
    const planes = emptyPlanes(planesOf(aggregate).keys(), a * b * cells);
    const rows = Uint32Array.from(values.keys());
    const places = rows.map((row) => row / each);
    for (const part of updaters(planes)) part.fold(planes, values, rows, places);
    const question = { axes: ["x"], free: ["a", "b"], where: new Map(), aggregate };
    const table = tabulate({ shape: [a, b, cells], planes }, question);
    loaded = { table, question, filters: new Map() };
  },
  brush: (a: Ranges, b: Ranges, size: number) =>
    bothWays({ ...loaded, filters: new Map(Object.entries({ a, b })) }, size, (rolled) => ({
      drawn: cellsOf(rolled).map((cell) => cell && cell[0] * rolled.unit),
      read: cellsOf(rolled).map((_, cell) => readCells(scratch, rolled)(cell)?.value),
    })),

  loadCounts(shape: number[], count: number[]) {
    loaded = readingOf("count", { count }, shape);
  },
  pool: (across: Pooling, down: Pooling) =>
    bothWays(loaded, 1, (rolled) =>
      cellsOf(pool(scratch, rolled, across, down)).map((cell) => cell?.slice(0, 2)),
    ),
  reduce: (slots: Ranges[] | null) =>
    bothWays(loaded, 1, (rolled) =>
      readField(scratch, reduce(scratch, rolled, slots ?? undefined))?.slice(0, 2),
    ),
  percentiles: (percent: number) =>
    bothWays(loaded, 1, (rolled) =>
      cellsOf(percentile(scratch, rolled, percent)).map((cell) => cell?.[0]),
    ),
});
