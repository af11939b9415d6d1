import { parseAggregate } from "../../../../static/data/model/aggregate";
import { Cube } from "../../../../static/data/model/cube";
import { PARTS } from "../../../../static/data/model/parts";
import { m2In, type Table, tabulate } from "../../../../static/data/model/table";
import { ShippedScan } from "../../../../static/data/worker/scan";
import { planScan } from "../../../../static/data/worker/scan-plan";
import scans from "../../../cases/scans.json";

const ROWS = 10 * 4096;
/** Two tablets, of which only the second has rows in bin 1. */
const slots = Uint8Array.from({ length: ROWS }, (_, row) => (row < ROWS / 2 ? 2 : 3));
const values = Float32Array.from(
  { length: ROWS },
  (_, row) => [1, 3, Number.NaN, Number.NaN][row % 4],
);

function serve(files: Record<string, ArrayBuffer>) {
  vi.stubGlobal(
    "fetch",
    async ({ pathname }: URL) =>
      new Response(
        new Blob([files[pathname]]).stream().pipeThrough(new CompressionStream("deflate")),
      ),
  );
}

test("a scan's snapshots are samples from all tablets, and its last is exact", async () => {
  const files: Record<string, ArrayBuffer> = { "/slots": slots.buffer, "/values": values.buffer };
  serve(files);
  const shipped = {
    dimensions: { d: { type: "u8", file: "slots" } },
    measures: { m: { type: "f32", file: "values" } },
  } as const;
  const cube = new Cube(
    new URL("http://127.0.0.1/"),
    { format: 1, manifest: "" },
    {
      format: 1,
      rows: ROWS,
      dimensions: { d: { title: "", type: "number", edges: [0, 1, 2] } },
      views: [],
      tiles: [],
    },
  );
  const question = {
    axes: ["d"],
    free: [],
    where: new Map(),
    aggregate: parseAggregate("mean(m)"),
  };
  const scan = await ShippedScan.open(planScan(cube, shipped, [question]));

  function halves(rows: number) {
    const plane = (value: number) => Float64Array.of(0, 0, value, value, 0);
    const [count, present] = [rows / 2, rows / 4];
    const planes = {
      count: plane(count),
      n: plane(present),
      sum: plane(2 * present),
      m2: plane(present),
    };
    return tabulate(
      { shape: [5], planes },
      question,
      rows < ROWS ? { rows, total: ROWS } : undefined,
    );
  }

  expect(scan.advance([false], 0)).toEqual([undefined]);
  const [early] = scan.advance([true], 0);
  const inexact = { moments: undefined, squares: undefined };
  expect({ ...early, ...inexact }).toEqual({ ...halves(8192), ...inexact });
  for (const cell of [2, 3]) expect(m2In(early as Table, cell) / 2048).toBeCloseTo(1, 9);
  expect(scan.advance([true], Number.POSITIVE_INFINITY)).toEqual([halves(ROWS)]);
});

test.each(scans.cases)("as on the server: $name", async (given) => {
  const { dimensions, slots, rows } = scans;
  const files = { "/m": Float64Array.from(rows.m, (value) => value ?? Number.NaN).buffer };
  const shipped = { dimensions: {}, measures: { m: { type: "f64", file: "m" } } } as const;
  for (const [name, column] of Object.entries(slots)) {
    files[`/${name}`] = Uint8Array.from(column).buffer;
    shipped.dimensions[name] = { type: "u8", file: name };
  }
  serve(files);
  const manifest = { format: 1, rows: rows.m.length, dimensions, views: [], tiles: [] };
  const cube = new Cube(new URL("http://127.0.0.1/"), { format: 1, manifest: "" }, manifest);
  const question = {
    axes: given.dimensions,
    free: [],
    where: new Map(Object.entries(given.where)),
    aggregate: parseAggregate(given.value),
  };
  const scan = await ShippedScan.open(planScan(cube, shipped, [question]));
  const [found] = scan.advance([true], Number.POSITIVE_INFINITY) as Table[];

  const planes = Object.entries(given.planes).map(([part, cells]) => [
    part,
    Float64Array.from(cells, (value) => value ?? PARTS[part].empty),
  ]);
  const expected = tabulate({ shape: given.shape, planes: Object.fromEntries(planes) }, question);
  const exact = ({ shape, count, present, value }: Table) => [shape, count, present, value];
  expect(exact(found)).toEqual(exact(expected));
  if (!expected.moments) return;
  for (const [cell, m2] of given.planes.m2.entries()) expect(m2In(found, cell)).toBeCloseTo(m2, 9);
});
