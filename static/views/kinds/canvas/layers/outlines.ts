/** Regions on a square Mercator canvas. */
import { type GeoContext, geoMercator, geoPath } from "d3-geo";
import { loadRegions, type Region } from "../../choropleth/regions";
import type { Size } from "../camera";
import { type Box, meets } from "../camera";

/** The side of the world in the units of the paths. */
export const WORLD = 1024;

export interface Outline {
  path: Path2D;
  box: Box;
  /** The box of its largest part and of those nearby, without far-off islands. */
  mainBox: Box;
}

export interface Outlines {
  all: Outline[];
  find(value: string): Outline | undefined;
}

/** A box of an outline, in the units of a canvas. */
export const onCanvas = (box: Box, { width }: Size) =>
  box.map((at) => (at * width) / WORLD) as never as Box;

const loaded = new Map<string, Promise<Outlines>>();

export function loadOutlines(base: URL, name: string): Promise<Outlines> {
  const outlines =
    loaded.get(name) ??
    loadRegions(base, name).then(({ all, find }): Outlines => {
      const drawn = new Map<Region | undefined, Outline>(all.map((own) => [own, outlineOf(own)]));
      return { all: [...drawn.values()], find: (value) => drawn.get(find(value)) };
    });
  loaded.set(name, outlines);
  outlines.catch(() => loaded.delete(name));
  return outlines;
}

const joined = (a: Box, b: Box): Box => [
  Math.min(a[0], b[0]),
  Math.min(a[1], b[1]),
  Math.max(a[2], b[2]),
  Math.max(a[3], b[3]),
];
const span = ([left, top, right, bottom]: Box) => Math.hypot(right - left, bottom - top);

function outlineOf({ shape }: Region): Outline {
  const path = new Path2D();
  // After the projection, which cuts a ring that crosses 180° in two.
  const rings: Box[] = [];
  const ctx = {
    moveTo(x: number, y: number) {
      path.moveTo(x, y);
      rings.push([x, y, x, y]);
    },
    lineTo(x: number, y: number) {
      path.lineTo(x, y);
      rings[rings.length - 1] = joined(rings[rings.length - 1], [x, y, x, y]);
    },
    closePath: () => path.closePath(),
  };
  const projection = geoMercator()
    .scale(WORLD / (2 * Math.PI))
    .translate([WORLD / 2, WORLD / 2])
    .precision(0);
  geoPath(projection, ctx as GeoContext)(shape);
  rings.sort((a, b) => span(b) - span(a));
  const [largest = [0, 0, 0, 0] as const] = rings;
  const reach = span(largest) / 4;
  const mainBox = rings.reduce((box, ring) => {
    const near = meets([box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach], ring);
    return near && span(ring) > reach / 4 ? joined(box, ring) : box;
  }, largest);
  return { path, box: rings.reduce(joined, largest), mainBox };
}
