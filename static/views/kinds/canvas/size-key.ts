/** Samples of a layer's points or lines, for a size that comes from a column. */
import type { Cube } from "../../../data/model/cube";
import { linear, SCALES, type Scale } from "../../../data/model/dimensions/scales";
import { html, svg } from "../../dom/elements";
import { type Labels, roundNumbers, roundTimes } from "../../guides/ticks";
import { columnTitle } from "../../rows/wording";
import type { LiveLayer } from "./layers/layer";
import { domainOf, isTimed, mappingOf } from "./layers/scales";

/** In pixels: as large as the line above a canvas has room for. */
const TALLEST = 26;
const LINE_LENGTH = 16;
const SAMPLES = 3;
const CANDIDATES = 12;
/** From one sample to the next, at least this many times the size. */
const GROWTH = 1.6;

/** Round values from the largest that fits downwards, whose sizes can be told apart. */
function distinct(labels: Labels, sizeAt: (value: number) => number, largest: number): Labels {
  const kept: Labels = [];
  let limit = largest;
  for (const label of labels.toSorted(([a], [b]) => sizeAt(b) - sizeAt(a))) {
    const size = sizeAt(label[0]);
    if (!(size > 0 && size <= limit) || kept.length === SAMPLES) continue;
    kept.unshift(label);
    limit = size / GROWTH;
  }
  return kept;
}

/** Values that span powers of ten are mostly small, so the samples should reach down to those. */
const candidates = (low: number, high: number): [Scale, number[]] =>
  low >= 0 && high > 10 * low
    ? [SCALES.log, [Math.max(low, high / 1e4), high]]
    : [linear, [low, high]];

function sample(mark: "point" | "line", size: number, text: string): HTMLElement {
  const [width, height] = mark === "point" ? [2 * size, 2 * size] : [LINE_LENGTH, size];
  // A path, since a saved picture can draw that.
  const half = (way: number) => `a${size},${size} 0 0 0 ${way * width},0`;
  const d = mark === "point" ? `M0,${size}${half(1)}${half(-1)}` : `M0,0h${width}v${height}H0z`;
  const shape = svg("path", { d });
  return html("span", "sample", svg("svg", { width, height, "aria-hidden": "true" }, shape), text);
}

export function sizeKeyOf({ spec, batches, marks, colours }: LiveLayer, cube: Cube): HTMLElement[] {
  const { mark, size, color = "@accent" } = spec;
  if (typeof size !== "object" || marks.length === 0) return [];
  if (mark !== "point" && mark !== "line") return [];
  const [batch] = batches;
  const column = batch.column(size.column);
  const { amountAt, valueAt } = mappingOf(size, batch);
  const largest = mark === "point" ? TALLEST / 2 : TALLEST;
  const domain = domainOf(size, batch).sort((a, b) => a - b);
  // Only values whose marks fit are candidates, unless that is none.
  const cut = Math.max(...domain.map(amountAt)) > largest && valueAt(largest);
  const fits = cut !== false && cut > domain[0] && cut < domain[1];
  if (fits) domain[Number(amountAt(domain[1]) > largest)] = cut;
  const [low, high] = domain;
  const whole = (value: number) => column?.type !== "integer" || Number.isInteger(value);
  const labels: Labels = isTimed(column)
    ? roundTimes(low * 1000, high * 1000, SAMPLES, false).map(([time]) => [
        time / 1000,
        new Date(time)
          .toISOString()
          .replace(/(T00:00)?:00\.000Z$/, "")
          .replace("T", " "),
      ])
    : roundNumbers(...candidates(low, high), CANDIDATES, whole);
  const samples = distinct(labels, amountAt, largest);
  if (samples.length === 0) return [];
  const key = html("span", "sizes", html("b", "", size.title ?? columnTitle(cube, size.column)));
  key.append(...samples.map(([value, text]) => sample(mark, amountAt(value), text)));
  key.style.fill = colours.named(typeof color === "string" ? color : "@muted");
  return [key];
}
