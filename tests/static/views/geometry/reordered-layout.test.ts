import { Dimension } from "../../../../static/data/model/dimensions/dimension";
import { AxisLayout } from "../../../../static/views/geometry/axis-layout";
import { boxOf, type PlotLayout, slotsAt } from "../../../../static/views/geometry/plot-layout";
import {
  hasEdges,
  ReorderedLayout,
  SlotOrder,
} from "../../../../static/views/geometry/reordered-layout";
import { BrushDrag } from "../../../../static/views/interaction/brush-geometry";
import { Track } from "../../../../static/views/kinds/matrix/layout/track";

const letters = new Dimension("letter", { type: "category", title: "", values: [..."abcd"] });
const hours = new Dimension("hour", {
  type: "cycle",
  title: "",
  unit: "hour_of_day",
  start: 0,
  bins: 24,
});
const plot = { left: 0, top: 0, width: 400, height: 100 };
const across = (axis: AxisLayout): PlotLayout => ({ plot, axes: [axis], directions: [0] });

test("ranked bars are found, located and brushed where they are drawn", () => {
  const order = new SlotOrder(letters, [0, 1, 5, 2, 4, 3]);
  const layout = across(new ReorderedLayout(order, letters, [], 0, 400));
  const keyAt = (x: number) => letters.key(slotsAt(layout, [x, 0])[0]);
  expect([50, 150, 250, 350].map(keyAt)).toEqual([..."dacb"]);
  expect(boxOf(layout, { letter: "a" }, "chart", false)).toEqual({
    ...plot,
    left: 100,
    width: 100,
  });
  const drag = new BrushDrag(layout, [], [50, 0], { reach: 6 });
  expect(drag.to([150, 0])).toEqual([
    [
      [2, 3],
      [5, 6],
    ],
  ]);
});

test("a matrix's column has only the slots with rows, and the missing last", () => {
  const { axis } = new Track(hours, [0, 10, 13]).strip(0, 300, 1, false);
  const layout = across(axis);
  expect([50, 150, 250].map((x) => hours.key(slotsAt(layout, [x, 0])[0]))).toEqual([9, 12, null]);
  expect(axis.positionsOf([[1, 25]])).toEqual([[0, 2]]);
  expect(axis.positionsOf(axis.inView)).toEqual([[0, 3]]);
  expect(() => boxOf(layout, { hour: 10 }, "cell", false)).toThrow("cell has no rows in 10:00");
  expect([axis, new AxisLayout(hours, [], 0, 300)].map(hasEdges)).toEqual([false, true]);
});

test("an order that moves nothing needs no pass on the GPU", () => {
  expect(new SlotOrder(letters, [-1, -1, 2, 3, 4, 5]).gather).toBeUndefined();
  expect(new SlotOrder(letters, [-1, -1, 2, 3, 5, 4]).gather?.slots).toBe(6);
  expect(new SlotOrder(letters, [-1, -1, 2, 3]).gather?.slots).toBe(4);
});
