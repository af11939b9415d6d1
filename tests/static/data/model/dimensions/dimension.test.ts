/** The rules of dimensions that Python has too. Its tests read the same cases. */
import { Dimension } from "../../../../../static/data/model/dimensions/dimension";
import {
  isoText,
  parseIso,
  periodAt,
  periodStart,
} from "../../../../../static/data/model/dimensions/periods";
import { SCALES } from "../../../../../static/data/model/dimensions/scales";
import { formatKeys, parseBrush, slotHolding } from "../../../../../static/selection/keys";
import cases from "../../../../cases/dimensions.json";

const at = (of, level = 0) => new Dimension(of, cases.dimensions[of]).at(level);
const keysOf = (axis) => Array.from({ length: axis.slots }, (_, slot) => axis.key(slot));
const selected = (of, keys) => parseBrush(at(of), keys, { brushed: 0, deepest: at(of).deepest });
const near = (value) => expect.closeTo(value, 10);

test("every scale has a case", () => {
  expect(new Set(cases.scales.map(({ scale }) => scale))).toEqual(new Set(Object.keys(SCALES)));
});

test.each(cases.scales)("$scale takes $value there and back", ({ scale, value, forward }) => {
  expect(SCALES[scale].forward(value)).toEqual(near(forward));
  expect(SCALES[scale].inverse(forward)).toEqual(near(value));
});

test.each(cases.spans)("what a $scale canvas spans for $data", ({ scale, data, span }) => {
  const { domain, forward } = SCALES[scale];
  expect(domain(...data).map(forward)).toEqual(span.map(near));
});

test.each(cases.edges)("edge $index of $of at level $level", ({ of, level, bins, index, edge }) => {
  const axis = at(of, level);
  expect([axis.bins, axis.edge(index), axis.locate(edge)]).toEqual([bins, edge, index]);
});

test.each(cases.periods)("the $unit that holds $time", ({ unit, time, period, key }) => {
  expect(periodAt(unit, parseIso(time))).toBe(period);
  expect(isoText(unit, periodStart(unit, period))).toBe(key);
});

test.each(cases.keys)("keys of $of at level $level", ({ of, level, keys }) => {
  expect(keysOf(at(of, level))).toEqual(keys);
});

test.each(cases.windows)("keys of a window of $of", ({ of, level, bins, keys }) => {
  expect(keysOf(at(of, level).window(...bins))).toEqual(keys);
});

test.each(cases.values)("the slot of $of that holds $value", ({ of, level, value, slot }) => {
  expect(slotHolding(at(of, level), value)).toBe(slot);
});

test.each(cases.selections)("the slots of $of that $keys name", ({ of, keys, level, slots }) => {
  const found = selected(of, keys);
  expect([found.level.level, found.ranges]).toEqual([level, slots]);
});

test.each(cases.snapping)("$keys snap to edges of $of", ({ of, keys, edges }) => {
  const { level, ranges } = selected(of, keys);
  expect(formatKeys(level, ranges)).toEqual(edges);
});

test.each(cases.refused)("$keys name no slots of $of", ({ of, keys }) => {
  expect(() => selected(of, keys)).toThrow(`${of}: `);
});
