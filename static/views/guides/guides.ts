/** Axes as SVG, in the plot's own coordinates. */
import { ticks as roundTicks } from "d3-array";
import type { Dimension } from "../../data/model/dimension";
import { type Attributes, type Rectangle, svg } from "../dom/elements";
import { LINE_HEIGHT, shorten, widthOf } from "../dom/text";
import type { Axis } from "../geometry/axis";
import { formatCount } from "./labels";
import { numberLabels, ticksOf, widestLabel } from "./ticks";

/** Room for tick labels and a title under a plot, and for numbers beside it. */
export const FOOT = 36;
export const NUMBERS = 38;
const SLANTED = 78;
const PADDING = 8;

const line = (x1: number, y1: number, x2: number, y2: number, kind: string) =>
  svg("line", { x1, y1, x2, y2, class: kind });

const label = (x: number, y: number, text: string, more: Attributes = {}) =>
  svg("text", { x, y, ...more }, text);

/** Keeps a centred label from running out of the chart. */
function centred(pixel: number, text: string, plot: Rectangle): number {
  const half = widthOf(text) / 2;
  return Math.max(Math.min(pixel, plot.width + PADDING - half), half - plot.left);
}

/** Whether a category's labels are too wide to stand side by side. */
function slants(dimension: Dimension, extras: readonly number[], width: number): boolean {
  const band = width / (dimension.bins + extras.length);
  return !dimension.ordered && widestLabel(dimension, extras) + PADDING > band;
}

export function roomBelow(dimension: Dimension, extras: readonly number[], width: number): number {
  if (!slants(dimension, extras, width)) return FOOT;
  return FOOT + Math.max(Math.min(widestLabel(dimension, extras), SLANTED) * 0.7 - 6, 0);
}

export function roomBeside(dimension: Dimension, extras: readonly number[], width: number): number {
  const { spec } = dimension;
  if (dimension.geographic) return Math.ceil(widthOf("000.0000°W")) + PADDING;
  if (spec.type !== "number") {
    return Math.ceil(Math.min(widestLabel(dimension, extras), width * 0.4)) + PADDING;
  }
  const values = dimension.scale.ticks(dimension.edge(0), dimension.edge(dimension.bins), 10);
  return Math.max(NUMBERS, ...numberLabels(values, 1e4).map((text) => widthOf(text) + PADDING));
}

export function bottomAxis(axis: Axis, plot: Rectangle): SVGElement[] {
  const y = plot.height;
  const extras = axis.segments
    .filter((segment) => segment !== axis.bins)
    .map((segment) => segment.slot);
  if (slants(axis.dimension, extras, plot.width)) {
    return ticksOf(axis, plot.width, () => LINE_HEIGHT * 1.3).map(({ pixel, text }) =>
      label(0, 0, shorten(text, Math.min(SLANTED, (pixel + plot.left) * 1.4)), {
        class: "end",
        transform: `translate(${pixel + 4},${y + 10}) rotate(-45)`,
      }),
    );
  }
  return ticksOf(axis, plot.width, (text) => widthOf(text) + PADDING).flatMap((tick) => [
    label(centred(tick.pixel, tick.text, plot), y + 16, tick.text, { class: "middle" }),
    ...(tick.ruled ? [line(tick.pixel, y, tick.pixel, y + 4, "tick")] : []),
  ]);
}

export function leftAxis(axis: Axis, plot: Rectangle): SVGElement[] {
  const kind = axis.dimension.ordered ? "end" : "end name";
  return ticksOf(axis, plot.height, () => LINE_HEIGHT).flatMap(({ pixel, text, ruled }) => [
    label(-7, pixel + 4, shorten(text, plot.left - 7), { class: kind }),
    ...(ruled ? [line(-4, pixel, 0, pixel, "tick")] : []),
  ]);
}

interface ValueScale {
  domain: readonly [number, number];
  /** Where the domain's ends lie. */
  reach: readonly [number, number];
  horizontal: boolean;
  whole: boolean;
}

export const tickCount = ({ reach, horizontal }: Omit<ValueScale, "domain" | "whole">) =>
  Math.max(Math.round(Math.abs(reach[1] - reach[0]) / (horizontal ? 70 : 45)), 3);

export function valueAxis(scale: ValueScale, plot: Rectangle): SVGElement {
  const { domain, reach, horizontal, whole } = scale;
  const values = roundTicks(...domain, tickCount(scale)).filter(
    (value) => !whole || Number.isInteger(value),
  );
  const room = horizontal ? 60 : plot.left - 4;
  const exact = numberLabels(values, 1e3);
  const parts = exact.flatMap((text, index) => {
    const share = (values[index] - domain[0]) / (domain[1] - domain[0]);
    const pixel = Math.round(reach[0] + (reach[1] - reach[0]) * share);
    const kind = values[index] === 0 ? "zero" : "grid";
    const fitted =
      widthOf(text) > room ? { textLength: room, lengthAdjust: "spacingAndGlyphs" } : undefined;
    return horizontal
      ? [
          line(pixel - 0.5, 0, pixel - 0.5, plot.height, kind),
          label(centred(pixel, text, plot), plot.height + 16, text, { class: "middle", ...fitted }),
        ]
      : [
          line(0, pixel + 0.5, plot.width, pixel + 0.5, kind),
          label(-4, pixel + 4, text, { class: "end", ...fitted }),
        ];
  });
  return svg("g", { class: "values" }, ...parts);
}

/** Some systems hide scroll bars until they are used. */
export function scrollHint(rows: number, plot: Rectangle): SVGElement {
  return label(-plot.left, plot.height + FOOT - 4, `↕ ${formatCount(rows)} in all`);
}

export function bottomTitle(title: string, plot: Rectangle, below: number): SVGElement {
  const text = shorten(title, plot.width + plot.left);
  return label(plot.width, plot.height + below - 4, text, { class: "end title" });
}
