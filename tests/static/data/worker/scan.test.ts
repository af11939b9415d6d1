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
    { format: 1, manifest: "", rows: shipped },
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
  const scan = await ShippedScan.open(planScan(cube, [question]));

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
  const cube = new Cube(
    new URL("http://127.0.0.1/"),
    { format: 1, manifest: "", rows: shipped },
    manifest,
  );
  const question = {
    axes: given.dimensions,
    free: [],
    where: new Map(Object.entries(given.where)),
    aggregate: parseAggregate(given.value),
  };
  const scan = await ShippedScan.open(planScan(cube, [question]));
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

test("cuboids give no table until all their cells are merged, and only their own are read", async () => {
  const [counts, short] = [Uint8Array.from(slots, (_, cell) => 1 + (cell % 2)), Uint8Array.of(3)];
  serve({ "/long": slots.buffer, "/counts": counts.buffer, "/short": short.buffer });
  const cuboid = (name: string, cells: number, file: string, count: string) => ({
    levels: { [name]: 0 },
    planes: ["count"],
    cells,
    columns: {
      dimensions: { [name]: { type: "u8", file } },
      planes: { count: { type: "u8", file: count } },
    },
  });
  const cuboids = [
    cuboid("d", ROWS + 1, "absent", "absent"),
    cuboid("d", ROWS, "long", "counts"),
    cuboid("e", 1, "short", "short"),
  ];
  const axis = { title: "", type: "number", edges: [0, 1, 2] };
  const cube = new Cube(
    new URL("http://127.0.0.1/"),
    { format: 1, manifest: "", cuboids },
    { format: 1, rows: 1.5 * ROWS, dimensions: { d: axis, e: axis }, views: [], tiles: [] },
  );
  const aggregate = parseAggregate("count");
  const questions = ["d", "e"].map((x) => ({ axes: [x], free: [], where: new Map(), aggregate }));
  const scan = await ShippedScan.open(planScan(cube, questions));

  expect(scan.advance([true, true], 0)).toEqual([undefined, undefined]);
  const totals = [
    Float64Array.of(0, 0, 0.75 * ROWS, 0.75 * ROWS, 0),
    Float64Array.of(0, 0, 0, 3, 0),
  ];
  expect(scan.advance([true, true], Number.POSITIVE_INFINITY)).toEqual(
    totals.map((count, index) => tabulate({ shape: [5], planes: { count } }, questions[index])),
  );
  expect(() => planScan(cube, [{ ...questions[0], free: ["e"] }])).toThrow(
    "no stored tile or cuboid",
  );
});
