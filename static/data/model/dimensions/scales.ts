/** How values are spread along a dimension's bins, or across a canvas. Python has the same table. */
import { range, ticks } from "d3-array";
import { between } from "./decimals";

/** A transform with its inverse. */
export interface Scale {
  /** Onto a line where bins are about equally wide. It keeps the values' order. */
  forward(value: number): number;
  inverse(scaled: number): number;
  /** Edge `index` of a zoom level with `bins` bins, given the edges that the manifest lists. */
  edge(listed: readonly number[], index: number, bins: number): number;
  /** About `count` round values to label. */
  ticks(low: number, high: number, count: number): number[];
  /** The ends to spread across a canvas, for data that runs between these. */
  domain(low: number, high: number): [number, number];
  /** Values past the last edge and up to this count as that much less. */
  period?: number;
  /** The letters that follow negative and positive degrees. */
  hemispheres?: string;
}

/** A map's bins each way at level 0. */
export const WORLD_BINS = 256;

const RADIANS = Math.PI / 180;

export const linear: Scale = {
  forward: (value) => value,
  inverse: (scaled) => scaled,
  edge: (listed, index, bins) => between(listed[0], listed[listed.length - 1], index, bins),
  ticks,
  domain: (low, high) => [low, high],
};

/** Web Mercator, from 0 in the west to 1 in the east. */
export const longitude: Scale = {
  forward: (degrees) => degrees / 360 + 0.5,
  inverse: (scaled) => (scaled - 0.5) * 360,
  edge: (_, index, bins) => longitude.inverse(index / bins),
  ticks,
  domain: () => [-180, 180],
  period: 360,
  hemispheres: "WE",
};

/** Web Mercator, from 0 in the south to 1 in the north. Past 85.05° it is beyond those. */
export const latitude: Scale = {
  forward(degrees) {
    const finite = Math.max(Math.min(degrees, 89.99999), -89.99999);
    return Math.asinh(Math.tan(finite * RADIANS)) / (2 * Math.PI) + 0.5;
  },
  inverse: (scaled) => Math.atan(Math.sinh((scaled - 0.5) * 2 * Math.PI)) / RADIANS,
  // The outermost bins reach the poles. Other edges are rounded so that all machines agree.
  edge(_, index, bins) {
    if (index <= 0 || index >= bins) return index <= 0 ? -90 : 90;
    return Math.round(latitude.inverse(index / bins) * 1e9) / 1e9;
  },
  ticks,
  domain: () => [latitude.inverse(0), latitude.inverse(1)],
  hemispheres: "SN",
};

/** Powers of ten, with 2 and 5 times them where there is room. A short stretch is nearly linear. */
function logTicks(low: number, high: number, count: number): number[] {
  const [from, to] = [low, high].map(Math.log10);
  if (!(low > 0) || to - from < 1) return ticks(low, high, count);
  const stride = Math.ceil((to - from) / count);
  const digits = 2.5 * (to - from) <= count ? [1, 2, 5] : [1];
  return range(Math.floor(from / stride) * stride, to + 1, stride)
    .flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)))
    .filter((value) => value >= low && value <= high);
}

export const SCALES: Record<string, Scale> = {
  linear,
  longitude,
  latitude,
  sqrt: {
    ...linear,
    forward: (value) => Math.sign(value) * Math.sqrt(Math.abs(value)),
    inverse: (scaled) => scaled * Math.abs(scaled),
  },
  log: {
    ...linear,
    forward: (value) => Math.log(Math.max(value, 0)),
    inverse: Math.exp,
    ticks: logTicks,
    domain: (low, high) => [low > 0 ? low : Math.min(1, high / 1000), high],
  },
};
