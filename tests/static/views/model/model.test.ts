/** The model without a GPU: a test fails if it reaches for one where a table has the answer. */
import { parseAggregate } from "../../../../static/data/model/aggregate";
import type { Cube } from "../../../../static/data/model/cube";
import { Dimension } from "../../../../static/data/model/dimensions/dimension";
import type { RollUp } from "../../../../static/gpu/passes/rollup";
import type { Domain } from "../../../../static/views/geometry/extents";
import { ChartModel, type Rolled } from "../../../../static/views/model/chart-model";
import { ColourScale } from "../../../../static/views/model/colour-scale";
import { ColourSettings } from "../../../../static/views/model/colour-settings";
import { figureRows, recordsOf } from "../../../../static/views/model/records";
import { SeriesMarks, type SeriesStyle } from "../../../../static/views/model/series-marks";
import { ValueScale } from "../../../../static/views/model/value-scale";

const cube = { noun: "trips", manifest: {} } as Cube;
/** In place of an extent: the range is one that only the GPU knows. */
const ON_GPU = "on the GPU";

function chart(value: string, totals: Domain, selected: Domain | typeof ON_GPU = totals) {
  const aggregate = parseAggregate(value);
  const layer = (name: string, extent: Domain | typeof ON_GPU) => {
    const question = { aggregate, free: extent === ON_GPU ? ["brushed"] : [] };
    const reading = { table: { extent }, question, filters: new Map() };
    return { name, unit: 1, reading } as unknown as RollUp;
  };
  const all = layer("totals", totals);
  const rolled: Rolled = {
    totals: all,
    selected: selected === totals ? all : layer("selected", selected),
  };
  const context = {
    cube,
    stage: {},
    selection: { dragging: false },
    display: { scaledToSelection: false },
  };
  const model = new ChartModel(aggregate, () => undefined, context, new AbortController().signal);
  return { model: Object.assign(model, { roll: () => rolled }), rolled, ...context };
}

const marksOf = (model: ChartModel, style: Partial<SeriesStyle> = {}) =>
  new SeriesMarks(model, {
    mark: "bar",
    bar: [1, 9],
    whisker: 1,
    nested: false,
    breaks: false,
    ...style,
  });

describe("a value scale", () => {
  test("holds the extents of all who share it, between round ends", () => {
    const scale = new ValueScale([[0, 37], undefined, [-12, 5]], [120, 0], 6);
    expect(scale.domain).toEqual([-20, 40]);
    expect([-20, 0, 40].map((value) => scale.pixelOf(value))).toEqual([120, 80, 0]);
    expect(scale.ticks(3)).toEqual([-20, 0, 20, 40]);
  });

  test("has a width even for one value or none", () => {
    expect(new ValueScale([], [0, 1], 8).domain).toEqual([0, 1]);
    expect(new ValueScale([[8, 8]], [0, 1], 8).domain).toEqual([4, 12]);
  });
});

describe("the marks of a series", () => {
  test("need zero, the totals and the selection; but a line of means needs no zero", () => {
    const { model } = chart("mean(fare)", [5, 9], [7, 14]);
    expect(marksOf(model).fit()).toEqual([0, 14]);
    expect(marksOf(model, { mark: "line" }).fit()).toEqual([5, 14]);
  });

  test("of counts never ask for the selection's range", () => {
    expect(marksOf(chart("count", [1, 90], ON_GPU).model, { nested: true }).fit()).toEqual([0, 90]);
  });

  test("are scaled to the selection only where values add up", () => {
    const fitted = ["sum(fare)", "mean(fare)"].map((value) => {
      const { model, display } = chart(value, [5, 90], [2, 3]);
      display.scaledToSelection = true;
      return marksOf(model).fit();
    });
    expect(fitted).toEqual([
      [0, 3],
      [0, 90],
    ]);
  });

  test.each([
    [false, false, true],
    [true, false, false],
    [true, true, true],
  ])("in a drag, nested %s and scaled to the selection %s, float: %s", (nested, scaled, floats) => {
    const { model, selection, display } = chart("sum(fare)", [5, 9], ON_GPU);
    selection.dragging = true;
    display.scaledToSelection = scaled;
    const marks = marksOf(model, { nested });
    expect(marks.fit()).toEqual([0, scaled ? 0 : 9]);
    expect(marks.floating).toBe(floats);
  });
});

describe("a colour scale", () => {
  test("spans its own selection, or those of all who share it", () => {
    const { model, rolled } = chart("count", [1, 90], [2, 30]);
    const scale = new ColourScale(model, new ColourSettings());
    scale.fit(rolled);
    expect([scale.ramp, scale.extent]).toEqual(["counts", [2, 30]]);
    scale.fit(rolled, [chart("count", [1, 99], [8, 70]).model]);
    expect(scale.extent).toEqual([2, 70]);
    expect(scale.apply(rolled)[1].range).toEqual([2, 70]);
  });

  test("keeps the ramp of its totals or bounds, and its last extent, through a drag", () => {
    const { model, rolled, selection } = chart("mean(fare)", [-5, 9], [2, 3]);
    selection.dragging = true;
    const scale = new ColourScale(model, new ColourSettings());
    scale.fit(rolled);
    expect([scale.ramp, scale.extent, scale.floating]).toEqual(["diverging", [2, 3], false]);
    scale.fit(chart("mean(fare)", [-5, 9], ON_GPU).rolled);
    expect([scale.ramp, scale.extent, scale.floating]).toEqual(["diverging", [2, 3], true]);
    const bounded = new ColourScale(model, new ColourSettings(), [0, 100]);
    bounded.fit(rolled);
    expect(bounded.ramp).toBe("sequential");
  });

  test("takes the ends that a viewer sets, and the rest from the selection", () => {
    const settings = new ColourSettings({ exponent: 0.5 });
    settings.set({ to: "20", exponent: 99 });
    expect(settings.rule("counts", [2, 30])).toMatchObject({ range: [2, 20], exponent: 0.5 });
    settings.set({ from: 50 });
    expect(settings.rule("counts", [2, 30]).range).toEqual([50, 50]);
    settings.set({ from: 9, to: 1 });
    expect(settings.fixed).toBe(false);
  });
});

test("records are those of the cells in view that have rows", () => {
  const [x, y] = ["x", "y"].map(
    (name) => new Dimension(name, { type: "category", title: "", values: ["a", "b"] }),
  );
  const cellAt = (cell: number) => (cell === 14 ? undefined : { rows: cell, value: cell });
  expect(recordsOf([x, y], parseAggregate(), cellAt, [[[2, 4]], [[2, 3]]])).toEqual([
    { x: "a", y: "a", count: 10 },
  ]);
});

test("a tooltip gives an exact selection's share, and marks an estimate", () => {
  const rows = (estimated: boolean) =>
    figureRows(cube, parseAggregate(), {
      total: { cell: { rows: 2000, value: 2000 }, estimated: false },
      selected: { cell: { rows: 500, value: 500 }, estimated },
      answered: true,
    }).map(({ name, value }) => `${name}: ${value}`);
  expect(rows(false)).toEqual(["Selected: 500 (25%)", "All trips: 2,000"]);
  expect(rows(true)).toEqual(["Selected: ≈ 500", "All trips: 2,000"]);
});
