import { geoPath } from "d3-geo";
import type { Rectangle } from "../../dom/elements";
import { clamp } from "../../geometry/extents";
import type { Point } from "../../geometry/plot-layout";
import type { Region, Regions } from "./regions";

/** A region with a value and less area than this dot is drawn as the dot. */
const DOT = 1.75;
const MARGIN = 3;

type Ring = [x: number, y: number][];

export interface Placed {
  region: Region;
  /** SVG path data. */
  outline: string;
  /** A box that is wholly inside it. */
  interior?: Rectangle;
}

function dotAt([x, y]: Point): Ring {
  return Array.from({ length: 10 }, (_, step) => {
    const angle = (step * Math.PI) / 5;
    return [x + DOT * Math.cos(angle), y + DOT * Math.sin(angle)];
  });
}

function pathOf(ring: Ring): string {
  const points = ring.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`);
  return `M${points.filter((point, i) => point !== points[i - 1]).join("L")}Z`;
}

/** Regions at one size: their outlines, and which of them each pixel is in. */
export class RegionRaster {
  /** Those that the projection shows. */
  readonly placed: Placed[] = [];
  /** For each device pixel, row by row, one more than its index in `placed`; 0 outside them all. */
  readonly pixels: Uint32Array;
  readonly columns: number;
  readonly rows: number;

  constructor(
    regions: Regions,
    valued: (region: Region) => boolean,
    readonly width: number,
    readonly height: number,
    private readonly ratio: number,
  ) {
    this.columns = Math.max(Math.round(width * ratio), 1);
    this.rows = Math.max(Math.round(height * ratio), 1);
    this.pixels = new Uint32Array(this.columns * this.rows);
    // Antarctica would take a tenth of the height, mostly to say that it has no value.
    const shown = regions.all.filter((region) => region.label !== "Antarctica" || valued(region));
    const everything = {
      type: "GeometryCollection" as const,
      geometries: shown.map(({ shape }) => shape),
    };
    const projection = regions.projection().fitExtent(
      [
        [MARGIN, MARGIN],
        [width - MARGIN, height - MARGIN],
      ],
      everything,
    );

    let rings: Ring[] = [];
    const ctx = {
      beginPath() {},
      arc() {},
      closePath() {},
      moveTo: (x: number, y: number) => rings.push([[x, y]]),
      lineTo: (x: number, y: number) => rings[rings.length - 1].push([x, y]),
    };
    const path = geoPath(projection, ctx);
    // Smaller ones last, so that an enclave is not painted over.
    const bySize = shown
      .map((region) => ({ region, area: path.area(region.shape) }))
      .sort((a, b) => b.area - a.area);
    for (const { region, area } of bySize) {
      rings = [];
      path(region.shape);
      if (rings.length === 0) continue;
      if (area < Math.PI * DOT ** 2 && valued(region)) {
        // On its largest island: the middle of scattered ones may be an ocean away from all.
        rings = [dotAt(rings.reduce((a, b) => (b.length > a.length ? b : a))[0])];
      }
      this.placed.push({ region, outline: rings.map(pathOf).join("") });
      this.fill(rings, this.placed.length);
    }
    this.findInteriors();
  }

  at([x, y]: Point): Placed | undefined {
    const [column, row] = [Math.floor(x * this.ratio), Math.floor(y * this.ratio)];
    if (column < 0 || column >= this.columns) return undefined;
    return this.placed[this.pixels[row * this.columns + column] - 1];
  }

  /** By scan lines. A canvas would blend the numbers of neighbours along their border. */
  private fill(rings: Ring[], number: number): void {
    const { ratio, columns, pixels } = this;
    const crossings: number[][] = [];
    for (const ring of rings) {
      for (const [index, [x0, y0]] of ring.entries()) {
        const [x1, y1] = ring[(index + 1) % ring.length];
        const [top, bottom] = [Math.min(y0, y1) * ratio, Math.max(y0, y1) * ratio];
        const first = Math.max(Math.ceil(top - 0.5), 0);
        for (let row = first; row + 0.5 < bottom && row < this.rows; row++) {
          const x = x0 + ((x1 - x0) * ((row + 0.5) / ratio - y0)) / (y1 - y0);
          crossings[row] ??= [];
          crossings[row].push(clamp(Math.round(x * ratio), 0, columns));
        }
      }
    }
    crossings.forEach((xs, row) => {
      xs.sort((a, b) => a - b);
      for (let at = 0; at + 1 < xs.length; at += 2)
        pixels.fill(number, row * columns + xs[at], row * columns + xs[at + 1]);
    });
  }

  /** The largest square of pixels in each region. */
  private findInteriors(): void {
    const { pixels, columns, ratio } = this;
    const sides = new Uint16Array(pixels.length);
    const largest = new Uint16Array(this.placed.length + 1);
    for (let at = 0; at < pixels.length; at++) {
      const number = pixels[at];
      if (number === 0) continue;
      const side = (other: number) => (pixels[other] === number ? sides[other] : 0);
      sides[at] = 1 + Math.min(side(at - 1), side(at - columns), side(at - columns - 1));
      if (sides[at] <= largest[number]) continue;
      largest[number] = sides[at];
      const [left, top] = [at % columns, Math.floor(at / columns)].map(
        (end) => (end + 1 - sides[at]) / ratio,
      );
      const size = sides[at] / ratio;
      this.placed[number - 1].interior = { left, top, width: size, height: size };
    }
  }
}
