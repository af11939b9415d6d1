import type { Dimension } from "../../../data/model/dimensions/dimension";
import { WORLD_BINS } from "../../../data/model/dimensions/scales";
import type { Range } from "../../../data/model/ranges";
import { parseValue } from "../../../selection/keys";
import { clamp } from "../../geometry/extents";

/** From and to on some dimensions, in data units: numbers, degrees or ISO times. */
export type Extent = Record<string, [number, number] | [string, string]>;

/** In pixels: the least that a map's bin takes before a coarser level is drawn, and the most. */
const MAP_BIN = { least: 1.5, most: 12 };
/** On a large screen, the bins of a map grow rather than outnumber this. */
const MAP_CELLS = 2 ** 19;
const MAP_PADDING = 0.04;
/** The least pixels for a bin of a series and of a grid. */
const CHART_BIN = [2.5, 4];
const FEWEST_BINS = 6;

const limitsOf = (of: Dimension): Range => [of.scaledEdge(0), of.scaledEdge(of.bins)];

/** A span of some width around a middle, inside the limits if it can be. */
function around(middle: number, width: number, [low, high]: Range): Range {
  if (width >= high - low) {
    const spare = (width - (high - low)) / 2;
    return [low - spare, high + spare];
  }
  const from = clamp(middle - width / 2, low, high - width);
  return [from, Math.min(from + width, high)];
}

/** What part of its dimensions a chart shows, and at which zoom levels. */
export class ZoomDomain {
  /** What is in view on each axis, as its scale transforms it. */
  spans: readonly Range[];
  size = { width: 600, height: 300 };
  /** What was asked for, which a map of another shape still has to hold. Absent at first. */
  private asked?: readonly Range[];

  /** `deepest` is the level at which each dimension stops. A `map` has one scale for both axes. */
  constructor(
    private readonly dimensions: readonly Dimension[],
    private readonly deepest: readonly number[],
    private readonly map: boolean,
  ) {
    this.spans = this.fit(this.home);
  }

  get atHome(): boolean {
    return this.asked === undefined;
  }

  /** What is in view. A map that is wider than the world goes on past ±180°. */
  get extent(): Extent {
    const entries = this.dimensions.flatMap((dimension, index) => {
      if (dimension.deepest === 0) return [];
      const ends = this.spans[index].map((end) => {
        if (dimension.spec.type !== "time") return dimension.scale.inverse(end);
        return new Date(Math.round(end)).toISOString().replace(/(\.000)?Z$/, "");
      });
      return [[dimension.name, ends]];
    });
    return Object.fromEntries(entries);
  }

  /** Dimensions that are left out show what they did at first; on a map, they keep their middle. */
  show(extent: Extent): void {
    const zooming = this.dimensions.filter(({ deepest }) => deepest > 0).map(({ name }) => name);
    if (typeof extent !== "object" || extent === null || Array.isArray(extent)) {
      throw new TypeError(
        `zoom() takes an object such as {${zooming[0]}: [from, to]}, or {} to reset.`,
      );
    }
    const spans = this.map
      ? this.spans.map(([a, b]): Range => [(a + b) / 2, (a + b) / 2])
      : [...this.home];
    for (const [name, ends] of Object.entries(extent)) {
      if (!zooming.includes(name))
        throw new Error(`This chart zooms on ${zooming.join(" and ")}, not on "${name}".`);
      if (!Array.isArray(ends) || ends.length !== 2)
        throw new Error(`${name}: expected [from, to].`);
      const index = this.dimensions.findIndex((dimension) => dimension.name === name);
      const dimension = this.dimensions[index];
      const [from, to] = ends.map((end) => parseValue(dimension, end));
      spans[index] = [dimension.scale.forward(from), dimension.scale.forward(to)];
      if (!(from < to && [to - from, ...spans[index]].every(Number.isFinite)))
        throw new Error(`${name}: the range must be finite, and end after it starts.`);
    }
    this.ask(Object.keys(extent).length > 0 ? spans : undefined);
  }

  resize(width: number, height: number): void {
    this.size = { width, height };
    this.spans = this.fit(this.asked ?? this.home);
  }

  /** Magnifies about an anchor, then shifts. Both are in shares of the view, for each axis. */
  move(factor: number, anchor: readonly number[], shift: readonly number[]): void {
    const widths = this.widthsAfter(factor);
    const moved = this.spans.map(([a, b], index): Range => {
      // At a limit the scale changes by less than was asked, and the anchor must still hold.
      const from = a + (b - a) * anchor[index] + widths[index] * (shift[index] - anchor[index]);
      return [from, from + widths[index]];
    });
    this.ask(this.fit(moved));
  }

  /** Whether magnifying by a factor would change anything. */
  allows(factor: number): boolean {
    const widths = this.widthsAfter(factor);
    return this.spans.some(([a, b], index) => Math.abs(widths[index] / (b - a) - 1) > 1e-6);
  }

  /** Whether an axis shows less than all of its bins. */
  narrowed(index: number): boolean {
    const [low, high] = limitsOf(this.dimensions[index]);
    return this.spans[index][0] > low || this.spans[index][1] < high;
  }

  /** The ends of the view among the bins of a level or window of one of the dimensions. */
  placesIn(index: number, of: Dimension): Range {
    const [from, to] = this.spans[index];
    return of.deepest === 0 ? [0, of.bins] : [of.locateScaled(from), of.locateScaled(to)];
  }

  /** For each axis, the finest level whose bins are wide enough to see. */
  get levels(): number[] {
    const { width, height } = this.size;
    return this.dimensions.map((dimension, index) => {
      let most = (index === 0 ? width : height) / CHART_BIN[this.dimensions.length - 1];
      if (this.map) {
        const least = Math.max(MAP_BIN.least, Math.sqrt((width * height) / MAP_CELLS));
        // By the same axis for both, so that rounding cannot part them.
        const fitting = width / least / WORLD_BINS / (this.spans[0][1] - this.spans[0][0]);
        return clamp(Math.floor(Math.log2(fitting)), 0, this.deepest[index]);
      }
      if (!this.narrowed(index)) return 0;
      // Halving keeps about the bins that the spec chose; the calendar's steps are too long for that.
      if (dimension.spec.type !== "time")
        most = Math.min(most, Math.max(dimension.bins * Math.SQRT2, 4 * FEWEST_BINS));
      let level = this.deepest[index];
      for (; level > 0; level--) {
        const [from, to] = this.placesIn(index, dimension.at(level));
        if (to - from <= most) break;
      }
      return level;
    });
  }

  private widthsAfter(factor: number): number[] {
    return this.fit(this.spans.map(([a, b]) => [a, a + (b - a) / factor])).map(([a, b]) => b - a);
  }

  private get home(): Range[] {
    return this.dimensions.map((dimension) => {
      const view = this.map && "view" in dimension.spec && dimension.spec.view;
      if (!view) return limitsOf(dimension);
      const [from, to] = view.map((degrees) => clamp(dimension.scale.forward(degrees), 0, 1));
      const padding = (to - from) * MAP_PADDING;
      return [Math.max(from - padding, 0), Math.min(to + padding, 1)];
    });
  }

  private ask(spans?: readonly Range[]): void {
    this.spans = this.fit(spans ?? this.home);
    const whole = !this.map && !this.spans.some((_, index) => this.narrowed(index));
    this.asked = whole ? undefined : spans;
  }

  private fit(spans: readonly Range[]): Range[] {
    if (this.map) return this.fitMap(spans);
    return this.dimensions.map((dimension, index) => {
      const limits = limitsOf(dimension);
      if (dimension.deepest === 0) return limits;
      const [from, to] = spans[index];
      const whole = limits[1] - limits[0];
      const least = Math.min((whole / dimension.at(this.deepest[index]).bins) * FEWEST_BINS, whole);
      if (to - from >= whole * (1 - 1e-9)) return limits;
      if (to - from >= least && from >= limits[0] && to <= limits[1]) return [from, to];
      return around((from + to) / 2, Math.max(to - from, least), limits);
    });
  }

  private fitMap(spans: readonly Range[]): Range[] {
    const pixels = [this.size.width, this.size.height];
    /** The world's width in pixels, at which a box just fits. */
    const scaleOf = (box: readonly Range[]) =>
      Math.min(...box.map(([from, to], index) => pixels[index] / (to - from)));
    const closest = (level: number) => WORLD_BINS * MAP_BIN.most * 2 ** level;
    const deepest = closest(Math.min(...this.deepest));
    // Where few levels are stored, the first view still has to show the data.
    const first = Math.min(scaleOf(this.home), closest(this.dimensions[0].deepest));
    const scale = clamp(scaleOf(spans), Math.min(...pixels), Math.max(deepest, first));
    return spans.map(([from, to], index) => around((from + to) / 2, pixels[index] / scale, [0, 1]));
  }
}
