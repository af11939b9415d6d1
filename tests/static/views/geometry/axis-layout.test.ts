import { Dimension } from "../../../../static/data/model/dimensions/dimension";
import { fillRows } from "../../../../static/page/layout/columns";
import { AxisLayout } from "../../../../static/views/geometry/axis-layout";
import { ticksOf } from "../../../../static/views/guides/ticks";

const minutes = (bins: number) =>
  new Dimension("at", { title: "", type: "time", unit: "minute", start: 0, bins });

test.each([
  [0, 300],
  [300, 0],
])("from %i to %i, the middle of each slot leads back to it", (from, to) => {
  const axis = new AxisLayout(minutes(10), [0, 1, 12], from, to);
  for (let slot = 0; slot < 13; slot++) {
    const [low, high] = axis.pixelsOf(axis.positionsOf([[slot, slot + 1]])[0]);
    expect(axis.slotAt(axis.positionAt((low + high) / 2))).toBe(slot);
  }
});

test("a million bins become marks of at least a pixel that leave none out", () => {
  const axis = new AxisLayout(minutes(2 ** 20), [0], 0, 700);
  const [segment] = axis.markSegments(700);
  expect((segment.end - segment.start) / segment.marks).toBeGreaterThanOrEqual(1);
  expect(segment.marks * axis.pooling[2]).toBeGreaterThanOrEqual(2 ** 20);
});

test("where weeks crowd, every other one is labelled, and a new year is named", () => {
  const days = new Dimension("at", {
    title: "",
    type: "time",
    unit: "day",
    start: 16044,
    bins: 84,
  });
  const ticks = ticksOf(new AxisLayout(days, [], 0, 600), 600, (text) => text.length * 7);
  expect(ticks.map(({ text }) => text)).toEqual([
    "8 Dec 2013",
    "22 Dec",
    "5 Jan 2014",
    "19 Jan",
    "2 Feb",
    "16 Feb",
  ]);
});

test("rows of views are filled by stretching those without a width of their own", () => {
  const wishes = [1, 1, 4, 1].map((width, index) => ({ width, fixed: index === 0 }));
  expect(fillRows(wishes, 4)).toEqual([1, 3, 4, 4]);
  expect(fillRows(wishes, 1)).toEqual([1, 1, 1, 1]);
});
