/** Outlines in Web Mercator, ready to be traced at any scale. */

import type { FeatureCollection, Position } from "geojson";
import { feature, mesh } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import { latitude, longitude } from "../../../data/model/dimensions/scales";
import type { Range } from "../../../data/model/ranges";
import { polygonsOf } from "../../../data/transport/atlas";
import { clamp } from "../../geometry/extents";

/** A ring or line, as x and y in shares of the world, with its bounds. */
interface ProjectedLine {
  points: Float64Array;
  box: [west: number, south: number, east: number, north: number];
}

export interface ProjectedOutlines {
  land: ProjectedLine[];
  /** Coasts and borders, each once. */
  lines: ProjectedLine[];
}

/** Just past the map's edge, so that an outline there is not drawn along it. */
const POLE = 0.51;

function projectLine(positions: Position[]): ProjectedLine {
  const points: number[] = [];
  let turns = 0;
  for (const [index, [lon, lat]] of positions.entries()) {
    // The atlas is spherical: Russia and Fiji run straight on across the antimeridian.
    if (index > 0) turns -= Math.round((lon - positions[index - 1][0]) / 360);
    const y = clamp(latitude.forward(lat), 0.5 - POLE, 0.5 + POLE);
    points.push(longitude.forward(lon) + turns, y);
  }
  const closed = String(positions[0]) === String(positions.at(-1));
  // Antarctica's coast goes once around the world, and its land lies between that and the pole.
  if (closed && turns !== 0) points.push(points[0] + turns, 0.5 - POLE, points[0], 0.5 - POLE);
  const box: ProjectedLine["box"] = [points[0], points[1], points[0], points[1]];
  for (const [index, value] of points.entries()) {
    box[index % 2] = Math.min(box[index % 2], value);
    box[2 + (index % 2)] = Math.max(box[2 + (index % 2)], value);
  }
  return { points: Float64Array.from(points), box };
}

const ringsOf = ({ features }: FeatureCollection) =>
  features.flatMap(({ geometry }) => polygonsOf(geometry).flat()).map(projectLine);

/** Of the shapes in an object of a topology whose ids pass a test. */
export function projectOutlines(
  topology: Topology,
  name: string,
  wanted: (id: unknown) => boolean,
): ProjectedOutlines {
  const all = topology.objects[name] as GeometryCollection;
  const lines = (inner: boolean) =>
    mesh(topology, all, (a, b) => (a !== b) === inner && wanted(a.id) && wanted(b.id)).coordinates;
  const geometries = all.geometries.filter(({ id }) => wanted(id));
  return {
    land: ringsOf(feature(topology, { ...all, geometries })),
    lines: [...lines(true), ...lines(false)].map(projectLine),
  };
}

/** Adds to the path what is in view, leaving out detail that is finer than a pixel. */
export function trace(
  path: CanvasPath,
  lines: readonly ProjectedLine[],
  [[west, east], [south, north]]: readonly Range[],
  width: number,
): void {
  const scale = width / (east - west);
  const height = (north - south) * scale;
  for (const { points, box } of lines) {
    const tiny = Math.max(box[2] - box[0], box[3] - box[1]) * scale < 1;
    if (tiny || box[1] > north || box[3] < south) continue;
    for (const turn of [-1, 0, 1]) {
      if (box[0] + turn > Math.min(east, 1) || box[2] + turn < Math.max(west, 0)) continue;
      let [lastX, lastY, lastSide] = [0, 0, 0];
      let skipped = false;
      for (let at = 0; at < points.length; at += 2) {
        const x = (points[at] + turn - west) * scale;
        const y = (north - points[at + 1]) * scale;
        const side = (x < -2 ? 1 : x > width + 2 ? 2 : 0) | (y < -2 ? 4 : y > height + 2 ? 8 : 0);
        const inner = at > 0 && at < points.length - 2;
        // Of a stretch that stays to one side of the view, only the two ends matter.
        if (inner && side !== 0 && side === lastSide) {
          lastX = x;
          lastY = y;
          skipped = true;
          continue;
        }
        if (skipped) path.lineTo(lastX, lastY);
        skipped = false;
        if (inner && side === lastSide && Math.abs(x - lastX) + Math.abs(y - lastY) < 1) continue;
        if (at === 0) path.moveTo(x, y);
        else path.lineTo(x, y);
        [lastX, lastY, lastSide] = [x, y, side];
      }
    }
  }
}
