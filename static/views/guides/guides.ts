/** Axes as SVG, in the plot's own coordinates. */

import type { Dimension } from "../../data/model/dimensions/dimension";
import { type Attributes, type Rectangle, svg } from "../dom/elements";
import { LINE_HEIGHT, shorten, widthOf } from "../dom/text";
import type { AxisLayout } from "../geometry/axis-layout";
import type { ValueScale } from "../model/value-scale";
import { formatCount } from "./labels";
import { numberLabels, type Tick, ticksOf, widestLabel } from "./ticks";

/** Room for tick labels and a title under a plot, and for numbers beside it. */
export const FOOT = 36;
export const NUMBERS = 38;
const SLANTED = 78;
const PADDING = 8;

const line = (x1: number, y1: number, x2: number, y2: number, kind: string) =>
  svg("line", { x1, y1, x2, y2, class: kind });

const label = (x: number, y: number, text: string, more: Attributes = {}) =>
  svg("text", { x, y, ...more }, text);

/** In pixels from a plot's edge. */
export interface TickStyle {
  length: number;
  /** To a label beside the plot, and how far below its tick that has its baseline. */
  gap: number;
  drop: number;
  /** To the baseline of a level label below the plot. */
  below: number;
  /** For labels that are too wide to stand side by side: how far they are turned, and where they end. */
  turn: { degrees: number; gap: number };
}

const STYLE: TickStyle = { length: 4, gap: 7, drop: 4, below: 16, turn: { degrees: 45, gap: 10 } };

/** A tick whose label may be turned, moved along the axis to be `at` another pixel, or of a `kind`. */
type Placed = Tick & { at?: number; turned?: boolean; kind?: string };

/** Draws ticks and their labels on one side of a plot, whose edge lies at `edge`. */
export function drawTicks(
  ticks: Placed[],
  side: "left" | "right" | "top" | "bottom",
  edge: number,
  { length, gap, drop, below, turn } = STYLE,
): SVGElement[] {
  const away = side === "left" || side === "top" ? -1 : 1;
  const end = edge + away * length;
  return ticks.flatMap(({ pixel, text, ruled, at = pixel, turned, kind = "" }) => {
    if (side === "left" || side === "right") {
      const anchored = away < 0 ? `end ${kind}` : kind;
      const words = label(edge + away * gap, at + drop, text, { class: anchored });
      return ruled ? [words, line(edge, pixel, end, pixel, "tick")] : words;
    }
    if (turned) {
      const transform = `translate(${at + drop},${edge + away * turn.gap}) rotate(${-turn.degrees})`;
      return label(0, 0, text, { class: away > 0 ? "end" : "", transform });
    }
    const words = label(at, edge + (away > 0 ? below : -6), text, { class: "middle" });
    return ruled ? [words, line(pixel, edge, pixel, end, "tick")] : words;
  });
}

/** Keeps a centred label from running out of the chart. */
export function centred(pixel: number, text: string, plot: Rectangle): number {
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

export function bottomAxis(axis: AxisLayout, plot: Rectangle): SVGElement[] {
  const extras = axis.segments.filter((each) => each !== axis.bins).map(({ slot }) => slot);
  const turned = slants(axis.dimension, extras, plot.width);
  const measure = (text: string) => (turned ? LINE_HEIGHT * 1.3 : widthOf(text) + PADDING);
  const ticks = ticksOf(axis, plot.width, measure).map(({ pixel, text, ruled }) =>
    turned
      ? { pixel, turned, text: shorten(text, Math.min(SLANTED, (pixel + plot.left) * 1.4)) }
      : { pixel, ruled, text, at: centred(pixel, text, plot) },
  );
  return drawTicks(ticks, "bottom", plot.height);
}

export function leftAxis(axis: AxisLayout, plot: Rectangle): SVGElement[] {
  const kind = axis.dimension.ordered ? "" : "name";
  const fitted = (tick: Tick) => ({ ...tick, kind, text: shorten(tick.text, plot.left - 7) });
  return drawTicks(ticksOf(axis, plot.height, () => LINE_HEIGHT).map(fitted), "left", 0);
}

export const tickCount = (length: number, horizontal: boolean) =>
  Math.max(Math.round(length / (horizontal ? 70 : 45)), 3);

export const valueTicks = (scale: ValueScale, values: number[]): Tick[] =>
  numberLabels(values, 1e3).map((text, i) => ({
    pixel: scale.pixelOf(values[i]),
    text,
    ruled: true,
  }));

/** Grid lines across the plot at some values, with their labels. */
export function valueAxis(
  scale: ValueScale,
  values: number[],
  horizontal: boolean,
  plot: Rectangle,
) {
  const room = horizontal ? 60 : plot.left - 4;
  const parts = valueTicks(scale, values).flatMap(({ pixel: exact, text }, index) => {
    const pixel = Math.round(exact);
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

/** The two sides of a plot that its axes run along. */
export const plotEdge = (plot: Rectangle) =>
  svg("path", { class: "edge", d: `M-0.5,0V${plot.height + 0.5}H${plot.width}` });

export function bottomTitle(title: string, plot: Rectangle, below: number): SVGElement {
  const text = shorten(title, plot.width + plot.left);
  return label(plot.width, plot.height + below - 4, text, { class: "end title" });
}
