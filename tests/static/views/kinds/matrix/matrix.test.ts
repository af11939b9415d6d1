import { Cube } from "../../../../../static/data/model/cube";
import type { Manifest } from "../../../../../static/data/model/manifest";
import { createAdded } from "../../../../../static/page/layout/added";
import { fillBeside } from "../../../../../static/page/layout/columns";
import { around } from "../../../../../static/views/kinds/matrix/controls/completions";
import { smooth } from "../../../../../static/views/kinds/matrix/infobox/density";
import { createSettings } from "../../../../../static/views/kinds/matrix/settings";

const manifest: Manifest = {
  format: 1,
  rows: 1,
  tablets: true,
  dimensions: {
    a: { type: "category", title: "A", values: ["x"] },
    b: { type: "category", title: "B", values: ["y"] },
    n: { type: "number", title: "N", edges: [0, 1] },
  },
  measures: { n: { title: "N" } },
  views: [{ id: "taken", type: "bar", title: "" }],
  tiles: [],
};
const cube = new Cube(
  new URL("http://localhost/"),
  { format: 1, manifest: "", live: true },
  manifest,
);

test("a matrix's state survives JSON, and what is not valid falls back to the spec", () => {
  const spec = { id: "m", type: "gplom", title: "", fields: ["a", "b", "n"], measure: "n" };
  const state = createSettings(spec, cube);
  const initial = state.get();
  let changes = 0;
  state.changed.listen(() => changes++);
  const wanted = { ...initial, aggregate: "max", measure: null, layout: "bars", shown: ["n", "a"] };
  state.set(JSON.parse(JSON.stringify(wanted)));
  state.set(wanted);
  expect([state.get(), changes]).toEqual([wanted, 1]);
  state.set({ aggregate: "median", measure: "a", scales: 3, shown: ["a", "a", "gone"] });
  expect(state.get()).toEqual(initial);
});

test("added charts that the cube cannot draw are dropped", () => {
  const state = createAdded(cube, ["Overview"]);
  const bad = [null, { x: "gone" }, { x: "a", y: "a" }, { x: "a", value: "sum(a)" }];
  state.set([...bad, { id: "taken", x: "a", y: "b", value: "sum(n)", tab: "Gone" }]);
  expect(state.get()).toEqual([
    { id: "added-1", x: "a", y: "b", value: "sum(n)", tab: "Overview" },
  ]);
});

test("a match is found in the name as it is written", () => {
  expect(around("Große Straße", "STRASS")).toEqual(["Große ", "Straß", "e"]);
  expect(around("Cafe\u0301 Sol", "café")).toEqual(["", "Cafe\u0301", " Sol"]);
});

test("a density keeps the histogram's rows, even at its ends", () => {
  const density = smooth([90, 5, 0, 0, 0, 0, 0, 0, 0, 5], 1000);
  const area = density.reduce((sum, value) => sum + value / 100, 0);
  expect(area).toBeCloseTo(100, -0.5);
  expect(density[0]).toBe(Math.max(...density));
});

test("charts stack beside a map only where they fill both of its rows", () => {
  const wishes = (...widths: number[]) => widths.map((width) => ({ width, fixed: false }));
  expect(fillBeside(wishes(2, 2, 1, 1, 1, 1), 4)).toEqual([2, 2, 1, 1, 2, 2]);
  expect(fillBeside(wishes(2, 1, 2, 1), 4)).toBeUndefined();
  expect(fillBeside(wishes(2, 1, 1, 1, 1), 2)).toBeUndefined();
});
