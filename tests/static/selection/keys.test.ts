import { Dimension } from "../../../static/data/model/dimensions/dimension";
import type { DimensionSpec } from "../../../static/data/model/manifest";
import { type Range, union } from "../../../static/data/model/ranges";
import { formatKeys, parseBrush } from "../../../static/selection/keys";

const parseKeys = (dimension, keys) =>
  parseBrush(dimension, keys, { brushed: 0, deepest: 0 }).ranges;

const SPECS: DimensionSpec[] = [
  { title: "", type: "number", edges: [0.1, 0.2, 0.3, 0.4] },
  { title: "", type: "category", values: ["007", "7", "below"] },
  { title: "", type: "time", unit: "quarter", start: -1, bins: 3 },
  { title: "", type: "time", unit: "week", start: 0, bins: 3 },
  { title: "", type: "time", unit: "minute", start: 59, bins: 3 },
  { title: "", type: "cycle", unit: "day_of_week", start: 1, bins: 7 },
];
const dimensions = SPECS.map((spec) => new Dimension("d", spec));
const [number, category, quarter, week, minute] = dimensions;

test.each(dimensions)("every set of slots of a $spec.type survives being spelt", (dimension) => {
  const slots = Array.from({ length: dimension.slots }, (_, slot): Range => [slot, slot + 1]);
  for (let set = 1; set < 2 ** slots.length; set++) {
    const ranges = union(slots.filter(([slot]) => set & (1 << slot)));
    expect(parseKeys(dimension, formatKeys(dimension, ranges))).toEqual(ranges);
  }
});

test("periods are keyed by their start", () => {
  expect([quarter.key(2), week.key(2), minute.key(3)]).toEqual([
    "1969-10-01",
    "1969-12-29",
    "1970-01-01T01:00:00",
  ]);
});

test.each([
  [number, [0.12, 0.28], [0.1, 0.3]],
  [number, [-5, 5], [0.1, 0.4]],
  [number, [0.21, 0.22], [0.2, 0.3]],
  [quarter, ["1970-02-01", "1970-06-20"], ["1970-01-01", "1970-07-01"]],
])("the ends of a range snap to the nearest edges (%#)", (dimension, keys, snapped) => {
  expect(formatKeys(dimension, parseKeys(dimension, keys))).toEqual(snapped);
});

test.each([
  [number, [0.4, 0.5], "outside the bins"],
  [number, [0.4], "no bin starts at 0.4"],
  [number, ["0.1", "0.2"], "is not a number"],
  [number, [[0.1, 0.2, 0.3]], "exactly two edges"],
  [number, [], "expected a list"],
  [category, ["8"], 'no value "8"'],
  [category, [["7", "007"]], "not ranges"],
  [quarter, ["1970-02-01"], 'nearest are "1970-01-01" and "1970-04-01"'],
  [week, ["5 January"], "not an ISO date"],
])("bad keys are refused (%#)", (dimension, keys, reason) => {
  expect(() => parseKeys(dimension, keys)).toThrow(reason);
});
