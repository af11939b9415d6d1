/** Canvases as the manifest has them. docs/internals/format.md describes it. */
import type { Value } from "../../../data/model/columns";
import type { Cube } from "../../../data/model/cube";
import type { ViewSpec } from "../../../data/model/manifest";

export interface Scaled {
  column: string;
  scale?: "linear" | "log" | "sqrt" | "longitude" | "latitude";
  domain?: [number, number];
  range?: [number, number];
}

export type Amount = number | Scaled;

export interface Palette extends Scaled {
  title?: string;
  values: Record<string, string>;
}

export interface ViewportSpec {
  x?: Amount;
  y?: Amount;
  scale: number;
}

export const ZOOMS = ["semantic", "geometric", "both"] as const;

export interface Jump {
  to: string;
  label?: string;
  when: Record<string, Value[] | { min?: number; max?: number }>;
  filter: Record<string, string>;
  zoom: (typeof ZOOMS)[number];
  viewport?: "canvas" | "object" | ViewportSpec;
}

type Placement = Partial<Record<"x" | "y" | "x2" | "y2" | "width" | "height", Amount>>;

export interface Layer extends Placement {
  mark: "point" | "rectangle" | "line" | "text" | "shape";
  data: "rows" | "aggregate" | "source" | "none";
  static: boolean;
  follow: boolean;
  /** The columns by which a jump can filter it. */
  filters: string[];
  color?: string | Palette;
  size?: Amount;
  text?: string;
  align: CanvasTextAlign;
  tooltip: string[];
  regions?: string;
  region?: string;
  limit: number;
  jumps: Jump[];
}

export interface Canvas {
  title: string;
  width: number;
  height: number;
  max_scale: number;
  tile?: number;
  layers: Layer[];
}

export interface CanvasViewSpec extends ViewSpec {
  canvas: string;
  viewport?: ViewportSpec;
  height: number;
  sync?: string;
}

export const canvasesOf = ({ manifest }: Cube) =>
  new Map(Object.entries(manifest.canvases ?? {}) as [string, Canvas][]);
