import { max, range } from "d3-array";
import type { Dimension } from "../../../../data/model/dimensions/dimension";
import { svg } from "../../../dom/elements";
import { AxisLayout } from "../../../geometry/axis-layout";
import { bottomAxis } from "../../../guides/guides";
import { smooth } from "./density";

const HEIGHT = 52;
const FOOT = 20;
const INSET = 8;
const STEPS = 120;

/** A small histogram. `rows` has a count for each slot of the dimension. */
export function drawDistribution(
  dimension: Dimension,
  rows: readonly number[],
  width: number,
  withDensity: boolean,
): SVGElement {
  const plot = { left: INSET, top: 0, width: width - 2 * INSET, height: HEIGHT };
  const extras = [...dimension.extras.keys()].filter((slot) => rows[slot] > 0);
  const axis = new AxisLayout(dimension, extras, 0, plot.width);
  const { first, bins } = dimension;
  const density = withDensity ? smooth(rows.slice(first, first + bins), STEPS) : [];
  const highest = max([...rows, ...density]) || 1;
  const bars = range(axis.positions).flatMap((position) => {
    const slot = axis.slotAt(position);
    if (!rows[slot]) return [];
    const [from, to] = axis.pixelsOf([position, position + 1]);
    const height = Math.max((rows[slot] / highest) * HEIGHT, 1);
    const box = { x: from, y: HEIGHT - height, width: Math.max(to - from - 0.6, 0.8), height };
    return svg("rect", {
      ...box,
      "data-key": String(dimension.key(slot)),
      "data-rows": rows[slot],
    });
  });
  const points = density.map(
    (value, step) => `${axis.edgeAt((step / STEPS) * bins)},${HEIGHT * (1 - value / highest)}`,
  );
  const attributes = {
    class: withDensity ? "distribution smoothed" : "distribution",
    viewBox: `${-INSET} -2 ${width} ${HEIGHT + FOOT + 2}`,
    role: "img",
    "aria-label": `Histogram of ${dimension.title}`,
  };
  const curve = withDensity
    ? [svg("polyline", { class: "density", points: points.join(" ") })]
    : [];
  const baseline = svg("line", { x1: 0, x2: plot.width, y1: HEIGHT + 0.5, y2: HEIGHT + 0.5 });
  const guides = svg("g", { class: "guides" }, baseline, ...bottomAxis(axis, plot));
  return svg("svg", attributes, ...bars, ...curve, guides);
}
