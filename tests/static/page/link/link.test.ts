import { Dimension } from "../../../../static/data/model/dimensions/dimension";
import type { DimensionSpec } from "../../../../static/data/model/manifest";
import { type Range, union } from "../../../../static/data/model/ranges";
import { fitBrush, spellBrush } from "../../../../static/page/link/brushes";
import {
  readEntries,
  readScalar,
  spellEntries,
  spellScalar,
} from "../../../../static/page/link/text";

const SPECS: DimensionSpec[] = [
  { title: "", type: "number", edges: [-1e21, 0, 1e21, 2e21] },
  { title: "", type: "number", edges: [1e-7, 2e-7, 3e-7] },
  { title: "", type: "category", values: ["", ":other", "(other)", "1..2", "a,b@c&d=+ %", "Inc."] },
  { title: "", type: "time", unit: "week", start: -1, bins: 3 },
  { title: "", type: "time", unit: "minute", start: -1, bins: 3 },
  { title: "", type: "cycle", unit: "day_of_week", start: 1, bins: 7 },
];

/** What a browser gives back of a fragment. */
const visited = (fragment: string) => new URL(`http://127.0.0.1/#${fragment}`).hash.slice(1);

test.each(SPECS)("every brush on a $type survives a link", (spec) => {
  const dimension = new Dimension("a:b=c &", spec);
  const slots = Array.from({ length: dimension.slots }, (_, slot): Range => [slot, slot + 1]);
  for (let set = 1; set < 2 ** slots.length; set++) {
    const ranges = union(slots.filter(([slot]) => set & (1 << slot)));
    const fragment = spellEntries([{ name: dimension.name, text: spellBrush(dimension, ranges) }]);
    expect(fragment).not.toMatch(/\.$/);
    const [{ view, name, text }] = readEntries(visited(fragment));
    expect([view, name]).toEqual([undefined, dimension.name]);
    const { level, ...fitted } = fitBrush(dimension, text, { brushed: 0, deepest: 0 });
    expect(fitted).toEqual({ ranges, dropped: [], snapped: false });
  }
});

test("a setting keeps its type", () => {
  const values = [12, "12", "012", -1.5e21, true, "true", null, "null", "$5", "", "a b+c"];
  expect(values.map((value) => readScalar(visited(spellScalar(value))))).toEqual(values);
});
