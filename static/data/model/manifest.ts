// Written by `make docs` from the models in tiles/ and specs/. Do not edit.

export type TimeUnit = "year" | "quarter" | "month" | "week" | "day" | "hour" | "minute";
export type CycleUnit = "month_of_year" | "day_of_year" | "day_of_month" | "day_of_week" | "hour_of_day";
export type NumberDimension = ScaledDimension & {
  type: "number";
  edges: number[];
  whole?: boolean;
  scale?: string;
};
export type ScaledDimension = ContinuousAxis & { zoom?: number };
export type ContinuousAxis = Axis & {  };
export type Axis = {
  title: string;
  synonyms?: string[];
  column?: string;
  format?: string;
  timezone?: string;
};
export type PlaceDimension = ScaledDimension & {
  zoom?: number;
  type: "longitude" | "latitude";
  view?: [number, number];
};
export type CategoryDimension = Axis & {
  type: "category";
  values: string[];
  labels?: Record<string, string>;
  value_synonyms?: Record<string, string[]>;
  arrival?: number[];
};
export type TimeDimension = ContinuousAxis & {
  type: "time";
  unit: TimeUnit;
  start: number;
  bins: number;
  zoom?: TimeUnit[];
};
export type CycleDimension = Axis & { type: "cycle"; unit: CycleUnit; start: number; bins: number };
export type DimensionSpec = NumberDimension | PlaceDimension | CategoryDimension | TimeDimension | CycleDimension;
export type Manifest = {
  format: number;
  title: string;
  description?: string;
  credit?: string;
  noun?: string;
  built: string;
  rows: number;
  dimensions: Record<string, DimensionSpec>;
  measures: Record<string, Measure>;
  views: ViewSpec[];
  tiles: StoredTile[];
  totals?: StoredTile[];
  pyramids?: StoredPyramid[];
  cuboids?: Cuboid[];
  shapes?: string[];
  details?: string[];
  headings?: Record<string, string>;
  amounts?: string[];
  positions?: Record<string, string>;
  canvases?: Record<string, Record<string, unknown>>;
  tablets: boolean;
  ledger: string;
};
export type Measure = { title: string; synonyms?: string[] };
export type StoredTile = StoredCells & { dimensions: string[] };
export type StoredCells = { shape: number[]; planes: Record<string, StoredPlane> };
export type StoredPlane = { type: "u32" | "u64" | "f64"; words: string[][] };
export type StoredPyramid = {
  dimensions: string[];
  zoomed: number;
  side: number;
  levels: StoredPatch[][];
};
export type StoredPatch = StoredCells & { start: number[] };
export type Cuboid = { levels: Record<string, number>; planes: string[]; cells: number };
export type ViewSpec = { id: string; title: string; width?: number; tab?: string; type: string };
export type ChartSpec = ViewSpec & {
  x: string;
  y?: string;
  value?: string;
  brush?: boolean;
  ranked?: boolean;
  color?: ColorSpec;
  percentiles?: number[];
  progressive?: "estimate" | "refine";
  basemap?: BasemapSpec;
};
export type ColorSpec = { floor?: number; exponent?: number; range?: [number, number] };
export type BasemapSpec = { url: string; attribution: string; max_zoom?: number };
export type CanvasViewSpec = ViewSpec & {
  type: "canvas";
  canvas: string;
  viewport?: ViewportSpec;
  height?: number;
  sync?: string;
};
export type ViewportSpec = {
  x?: number | string | ScaleSpec;
  y?: number | string | ScaleSpec;
  scale?: number;
};
export type ScaleSpec = Scaled & { range?: [number, number]; title?: string };
export type Scaled = {
  column: string;
  domain?: [number | string, number | string];
  scale?: "linear" | "log" | "sqrt";
};
export type ChoroplethSpec = ViewSpec & {
  type: "choropleth";
  x: string;
  regions: string;
  key?: string;
  object?: string;
  value?: string;
  brush?: boolean;
  color?: ColorSpec;
};
export type JobViewSpec = ViewSpec & {
  type: "job";
  job: string;
  options?: Record<string, unknown>;
};
export type MatrixSpec = ViewSpec & {
  type: "gplom";
  fields: string[];
  shown?: string[];
  aggregate?: "count" | "sum" | "mean" | "min" | "max" | "std";
  measure?: string;
  scales?: "independent" | "shared";
  layout?: "standard" | "reversed" | "bars";
};
export type TableSpec = ViewSpec & {
  type: "table";
  sort?: string;
  descending?: boolean;
  page_size?: number;
};
export type CanvasSpec = {
  title?: string;
  width?: number;
  height?: number;
  projection?: "mercator";
  max_scale?: number;
  tile?: number;
  axes?: boolean;
  layers: LayerSpec[];
};
export type LayerSpec = {
  mark?: "point" | "rectangle" | "line" | "text" | "shape";
  by?: string[];
  static?: boolean;
  follow?: boolean;
  x?: number | string | ScaleSpec;
  y?: number | string | ScaleSpec;
  x2?: number | string | ScaleSpec;
  y2?: number | string | ScaleSpec;
  width?: number | string | ScaleSpec;
  height?: number | string | ScaleSpec;
  color?: string | PaletteSpec;
  size?: number | string | ScaleSpec;
  text?: string;
  align?: "left" | "center" | "right";
  tooltip?: string[];
  regions?: string;
  region?: string;
  limit?: number;
  overflow?: "sample" | "density";
  jumps?: JumpSpec[];
};
export type PaletteSpec = Scaled & { title?: string; values?: Record<string, string> };
export type JumpSpec = {
  to: string;
  label?: string;
  when?: Record<string, (string | boolean | number | null)[] | BoundsSpec>;
  filter?: Record<string, string>;
  select?: Record<string, string>;
  zoom?: "semantic" | "geometric" | "both";
  viewport?: "canvas" | "object" | ViewportSpec;
};
export type BoundsSpec = { min?: number; max?: number };
