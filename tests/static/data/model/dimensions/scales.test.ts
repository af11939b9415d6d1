import { SCALES } from "../../../../../static/data/model/dimensions/scales";

test.each([
  [1, 100, 6, [1, 2, 5, 10, 20, 50, 100]],
  [0.003, 40, 5, [0.01, 0.1, 1, 10]],
  [1, 1e9, 3, [1, 1e3, 1e6, 1e9]],
  [2000, 5000, 3, [2000, 3000, 4000, 5000]],
])("a log scale from %d to %d has round ticks", (low, high, count, expected) => {
  expect(SCALES.log.ticks(low, high, count)).toEqual(expected);
});
