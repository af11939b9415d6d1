import { download } from "../transport/http";
import type { TimeUnit } from "./periods";

const FORMAT = 1;

export interface Pointer {
  format: number;
  manifest: string;
  live?: boolean;
  /** Whether the server rebuilds a spec as it is edited. Until one builds, there is no manifest. */
  watch?: boolean;
  /** Why the watched spec does not build. */
  problem?: string | null;
  /** Whether a notebook's kernel wants to hear of the selection. */
  notebook?: boolean;
  rows?: ShippedRows;
}

export interface ShippedColumn {
  type: "u8" | "u16" | "u32" | "f32" | "f64";
  file: string;
}

/** What an export with tablets has in place of a server. */
export interface ShippedRows {
  dimensions: Record<string, ShippedColumn>;
  measures: Record<string, ShippedColumn>;
}

export type CycleUnit =
  "month_of_year" | "day_of_year" | "day_of_month" | "day_of_week" | "hour_of_day";

/** Where a dimension's values come from. Only times have a `timezone` or a `format`. */
interface Origin {
  column?: string;
  timezone?: string;
  format?: string;
}

export type DimensionSpec = { title: string; synonyms?: string[] } & Origin &
  (
    | { type: "number"; edges: number[]; scale?: string; whole?: boolean; zoom?: number }
    | { type: "longitude" | "latitude"; zoom?: number; view?: [number, number] }
    | {
        type: "category";
        values: string[];
        labels?: Record<string, string>;
        value_synonyms?: Record<string, string[]>;
      }
    | { type: "time"; unit: TimeUnit; start: number; bins: number; zoom?: TimeUnit[] }
    | { type: "cycle"; unit: CycleUnit; start: number; bins: number }
  );

interface ColorSpec {
  floor?: number;
  exponent?: number;
  range?: [number, number];
}

/** What every view has, whatever its type. */
export interface ViewSpec {
  id: string;
  type: string;
  title: string;
  width?: number;
  tab?: string;
}

export interface ChartSpec extends ViewSpec {
  x: string;
  y?: string;
  value?: string;
  brush?: boolean;
  color?: ColorSpec;
  percentiles?: number[];
  ranked?: boolean;
  progressive?: "estimate" | "refine";
  basemap?: BasemapSpec;
}

export interface BasemapSpec {
  url: string;
  attribution: string;
  max_zoom?: number;
}

export interface ChoroplethSpec extends ChartSpec {
  /** `countries`, `us-states`, or the path of a file of shapes in the cube. */
  regions: string;
}

export interface StoredPlane {
  type: "u32" | "u64" | "f64";
  words: string[][];
}

export interface StoredCells {
  shape: number[];
  planes: Record<string, StoredPlane>;
}

export interface StoredTile extends StoredCells {
  dimensions: string[];
}

export interface StoredPatch extends StoredCells {
  start: number[];
}

export interface StoredPyramid {
  dimensions: string[];
  /** How many of the first dimensions zoom. */
  zoomed: number;
  /** The patches of level 1, of level 2, and so on. */
  levels: StoredPatch[][];
}

export interface Manifest {
  format: number;
  title?: string;
  description?: string;
  credit?: string;
  noun?: string;
  built?: string;
  rows: number;
  dimensions: Record<string, DimensionSpec>;
  measures?: Record<string, { title: string; synonyms?: string[] }>;
  views: ViewSpec[];
  tiles: StoredTile[];
  /** Each chart and dimension alone, so that the first paint needs few bytes. */
  totals?: StoredTile[];
  pyramids?: StoredPyramid[];
  /** The columns that the server gives as rows. */
  details?: string[];
  /** The title of each of those. */
  amounts?: string[];
  headings?: Record<string, string>;
  /** The column of each dimension whose column is in `details`. */
  positions?: Record<string, string>;
  canvases?: Record<string, unknown>;
  tablets?: boolean;
}

async function read<T extends { format: number }>(
  base: URL,
  path: string,
  cache?: RequestCache,
): Promise<T> {
  const text = new TextDecoder().decode(await download(new URL(path, base), path, cache));
  let parsed: T;
  try {
    parsed = JSON.parse(text);
  } catch {
    throw new Error(`${path} is not valid JSON. Build the cube again.`);
  }
  if (parsed.format > FORMAT) {
    throw new Error(
      `This cube has format ${parsed.format}, and this viewer reads up to format ${FORMAT}. Upgrade tilecube.`,
    );
  }
  return parsed;
}

export const readPointer = (base: URL) => read<Pointer>(base, "cube.json", "no-store");
export const readManifest = (base: URL, pointer: Pointer) => read<Manifest>(base, pointer.manifest);
