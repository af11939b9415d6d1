import {
  aggregateOf,
  estimate,
  findAggregate,
  KINDS,
  parseAggregate,
  partsOf,
} from "../../../../static/data/model/aggregate";
import { emptyPlanes, PARTS, type PartName, updaters } from "../../../../static/data/model/parts";
import { m2In, tabulate, totalIn } from "../../../../static/data/model/table";
import { fold } from "../../../../static/data/model/tile";
import aggregates from "../../../cases/aggregates.json";
import merges from "../../../cases/merges.json";

function expectNear(found: number | null, expected: number | null, share: number) {
  if (expected && found && Number.isFinite(expected)) {
    expect(Math.abs(found / expected - 1)).toBeLessThan(share);
  } else expect(found).toBe(expected);
}

describe.each(aggregates.cases)("$name", ({ parts, rows, total, expected }) => {
  test.each(KINDS)("%s", (kind) => {
    const aggregate = aggregateOf(kind, "m");
    const sample = rows < total ? { rows, total } : undefined;
    const totals = partsOf(aggregate, true).map((part) => parts[part] ?? PARTS[part].empty);
    const { value, interval } = estimate(aggregate, totals, sample);
    const [wanted, low, high] = expected[kind];
    expectNear(value, wanted, 1e-12);
    if (!sample || wanted === null) expect(interval).toBeUndefined();
    else if (interval) {
      expectNear(interval[0], low ?? -Infinity, 1e-12);
      expectNear(interval[1], high ?? Infinity, 1e-12);
    } else {
      const bounds = { "≤": [null, wanted], "≥": [wanted, null] }[aggregate.rough.sign];
      expect(bounds).toEqual([low, high]);
    }
  });
});

test("a table has words of their own for a sum, a minimum and a maximum together", () => {
  const given = { count: [2, 1], n: [2, 1], sum: [7, -4], min: [2, -4], max: [5, -4] };
  const parts = ["n", "sum", "min", "max"] as const;
  const aggregate = { ...aggregateOf("max", "m"), parts };
  const table = tabulate({ shape: [2], planes: given }, { aggregate, free: ["a"] });
  expect(parts.map((part) => totalIn(table, part, 0))).toEqual([3, 3, -4, 5]);
});

describe.each(merges.cases)("$name", ({ groups, parts }) => {
  const rows = groups.flatMap(({ values, times }, group) =>
    Array<(number | null)[]>(times)
      .fill(values)
      .flat()
      .map((value) => [group, value ?? Number.NaN]),
  );
  const sources = Uint32Array.from(rows.keys());
  const values = rows.map(([, value]) => value);

  function folded(names: PartName[], cells: number[]) {
    const planes = emptyPlanes(names, groups.length);
    for (const part of updaters(planes)) part.fold(planes, values, sources, new Uint32Array(cells));
    return { dimensions: ["group"], shape: [groups.length], planes };
  }
  const byGroup = rows.map(([group]) => group);
  const all = Object.keys(PARTS) as PartName[];

  // Without m2, the counts and sums have loops of their own.
  test.each([[all], [all.filter((name) => name !== "m2")]])("%j fold and merge", (names) => {
    const together = folded(names, Array(rows.length).fill(0));
    for (const { planes } of [together, fold(folded(names, byGroup), [], new Map())]) {
      for (const name of names) expectNear(planes[name][0], parts[name] ?? PARTS[name].empty, 1e-6);
    }
  });

  test("a table gives the m2 of all groups", () => {
    const question = { free: ["group"], aggregate: parseAggregate("std(m)") };
    expectNear(m2In(tabulate(folded(all, byGroup), question), 0), parts.m2, 1e-6);
  });
});

test("only an aggregate's own spelling names it", () => {
  expect(findAggregate("std(a (b))")).toMatchObject({ kind: "std", measure: "a (b)" });
  for (const text of ["sum", "sum()", "count(m)", "median(m)", "toString(m)", ""]) {
    expect(findAggregate(text)).toBeUndefined();
  }
  expect(() => parseAggregate("avg(m)")).toThrow("count, sum, mean, min, max, std");
});
