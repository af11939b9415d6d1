/** Runs the passes on given planes, for tests/browser/charts/test_shaders.py. */
import { parseAggregate, type Sample } from "../../../static/data/model/aggregate";
import { PARTS, type PartName } from "../../../static/data/model/parts";
import type { Ranges } from "../../../static/data/model/ranges";
import { tabulate } from "../../../static/data/model/table";
import { Device } from "../../../static/gpu/device";
import { percentile, readField } from "../../../static/gpu/passes/field";
import { readCells, rollUp, unitFor } from "../../../static/gpu/passes/rollup";
import { Scratch } from "../../../static/gpu/scratch";

type Given = Partial<Record<PartName, (number | null)[]>>;

const gl = document.createElement("canvas").getContext("webgl2") as WebGL2RenderingContext;
const scratch = new Scratch(new Device(gl));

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
    const unit = unitFor({ ...reading.table, extent: [0, size] });
    const rolled = rollUp(scratch, "rolled", reading, unit);
    const ends = readField(scratch, rolled)?.slice(1);
    const drawn = ends?.map((end) => (Math.abs(end) > 1e38 ? null : end * unit));
    return { drawn, read: readCells(scratch, rolled)(0)?.value };
  },
  percentile(count: number[], percent: number) {
    const rolled = rollUp(scratch, "rows", readingOf("count", { count }, [1, count.length]), 1);
    return readField(scratch, percentile(scratch, rolled, percent))?.[0];
  },
});
