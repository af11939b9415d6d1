import { Dimension } from "../../../../../static/data/model/dimensions/dimension";
import { carry, coarsest, holder } from "../../../../../static/data/model/dimensions/levels";
import { formatKeys, parseBrush } from "../../../../../static/selection/keys";

const number = new Dimension("n", { title: "", type: "number", edges: [0.1, 0.2, 0.3], zoom: 20 });
const lat = new Dimension("lat", { title: "", type: "latitude", zoom: 16 });
const weeks = new Dimension("t", {
  title: "",
  type: "time",
  unit: "week",
  start: -1,
  bins: 3,
  zoom: ["day", "hour"],
});

test("finer edges are the decimals that their labels show", () => {
  expect([1, 3, 5].map((edge) => number.at(2).edge(edge))).toEqual([0.125, 0.175, 0.225]);
  expect(number.at(1).edge(1)).toBe(0.15);
});

test("the outermost latitudes reach the poles", () => {
  expect([0, 160, 256].map((edge) => lat.edge(edge))).toEqual([-90, 40.97989807, 90]);
  const { level, ranges } = parseBrush(lat, [86, 89], { brushed: 0, deepest: 0 });
  expect(formatKeys(level, ranges)).toEqual([lat.edge(255), 90]);
});

test.each([number, lat, weeks])("a brush on $name survives being spelt, at every level", (base) => {
  for (let depth = 0; depth <= base.deepest; depth++) {
    const level = base.at(depth);
    const from = level.first + Math.floor(level.bins / 3);
    const brush = coarsest(
      [
        [0, 1],
        [from, from + 1],
        [level.slots - 1, level.slots],
      ],
      level,
    );
    const read = parseBrush(base, formatKeys(brush.level, brush.ranges), {
      brushed: 0,
      deepest: base.deepest,
    });
    expect([read.level.axis, read.ranges]).toEqual([brush.level.axis, brush.ranges]);
  }
});

test("a window says what it cuts off, and lumps it to its sides", () => {
  const days = weeks.at(1).window(7, 12);
  expect([days.axis, days.key(2)]).toEqual(["t@1:7:12", "1969-12-29"]);
  expect(carry([[3, 4]], weeks, days)).toEqual({ ranges: [[2, 7]], cut: true });
  const hours = [0, 1, 2, 2 + 7 * 24, 2 + 12 * 24 - 1, 2 + 12 * 24];
  expect(hours.map((slot) => holder(slot, weeks.at(2), days))).toEqual([0, 1, 1, 2, 6, 7]);
});
