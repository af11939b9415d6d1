import { Dimension } from "../../../../static/data/model/dimensions/dimension";
import { justSlot, type Ranges } from "../../../../static/data/model/ranges";
import { AxisLayout } from "../../../../static/views/geometry/axis-layout";
import type { PlotLayout } from "../../../../static/views/geometry/plot-layout";
import { BrushDrag, clickAt, pick } from "../../../../static/views/interaction/brush-geometry";

const edges = Array.from({ length: 11 }, (_, edge) => edge);
const tens = new Dimension("n", { type: "number", title: "", edges });
const plot = { left: 0, top: 0, width: 1000, height: 100 };
const layout: PlotLayout = { plot, axes: [new AxisLayout(tens, [], 0, 1000)], directions: [0] };
/** The bins between two edges, which are a hundred pixels apart. */
const bins = (from: number, to: number): Ranges => [[tens.first + from, tens.first + to]];

test.each([
  ["draws beside the brush", 750, 950, {}, "crosshair", bins(7, 10)],
  ["moves it by its middle", 350, 550, {}, "grab", bins(4, 7)],
  ["stops it at the last bin", 350, 990, {}, "grab", bins(7, 10)],
  ["pulls an edge", 503, 810, {}, "ew-resize", bins(2, 8)],
  ["adds to it", 450, 650, { adding: true }, "crosshair", bins(2, 7)],
  ["draws over it if told to", 450, 650, { draws: true }, "crosshair", bins(4, 7)],
])("a drag %s", (_, from, to, options, cursor, brush) => {
  const drag = new BrushDrag(layout, [bins(2, 5)], [from, 0], { reach: 6, ...options });
  expect([drag.cursor, drag.to([to, 0])]).toEqual([cursor, [brush]]);
});

test("a click keeps a range that it is in, clears another, and otherwise picks a bin", () => {
  const click = (own: Ranges | undefined, x: number) => clickAt(layout, [own], [x, 0], false);
  expect(click(bins(2, 5), 350)).toEqual([bins(2, 5)]);
  expect(click(bins(2, 5), 750)).toEqual([]);
  expect(click(undefined, 750)).toEqual([bins(7, 8)]);
  expect(click(bins(7, 8), 750)).toEqual([]);
});

test("an added slot joins or leaves a brush, and an added cell widens a rectangle", () => {
  expect(pick([[[2, 4]]], [justSlot(4)], true)).toEqual([[[2, 5]]]);
  expect(pick([[[2, 4]]], [justSlot(3)], true)).toEqual([justSlot(2)]);
  expect(pick([2, 7].map(justSlot), [3, 7].map(justSlot), true)).toEqual([[[2, 4]], justSlot(7)]);
});
