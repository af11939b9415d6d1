/** Files of shapes: those that ship with the page, and a cube's own. */
import type { FeatureCollection, Geometry, Position } from "geojson";
import type { Topology } from "topojson-specification";
import { download } from "./http";

export type Atlas =
  "countries-110m" | "countries-50m" | "countries-10m" | "lakes-50m" | "states-10m";

export function polygonsOf(geometry: Geometry | null): Position[][][] {
  if (geometry?.type === "Polygon") return [geometry.coordinates];
  if (geometry?.type === "MultiPolygon") return geometry.coordinates;
  return geometry?.type === "GeometryCollection" ? geometry.geometries.flatMap(polygonsOf) : [];
}

const files = new Map<string, Promise<Topology | FeatureCollection>>();

/** Each is read once. One that failed is tried again at the next call. */
export function readShapes(url: URL): Promise<Topology | FeatureCollection> {
  const file =
    files.get(url.href) ??
    download(url, "the shapes").then((bytes) => JSON.parse(new TextDecoder().decode(bytes)));
  files.set(url.href, file);
  file.catch(() => files.delete(url.href));
  return file;
}

export const readAtlas = (base: URL, name: Atlas) =>
  readShapes(new URL(`assets/${name}.json`, base)) as Promise<Topology>;
