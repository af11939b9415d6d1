/** Canvases as the manifest has them: their specs, with defaults filled in and scales resolved. */
import type { Cube } from "../../../data/model/cube";
import type * as spec from "../../../data/model/manifest";

/** A spec whose `Filled` keys always have a value, and whose `Changed` keys have another form. */
type Built<Spec, Filled extends keyof Spec, Changed> = Omit<Spec, keyof Changed> &
  Required<Pick<Spec, Filled>> &
  Changed;

export interface Scaled extends Omit<spec.ScaleSpec, "scale" | "domain"> {
  scale?: spec.ScaleSpec["scale"] | "longitude" | "latitude";
  domain?: [number, number];
}

export type Amount = number | Scaled;
export type Palette = Built<spec.PaletteSpec, "values", Scaled>;
export type ViewportSpec = Built<spec.ViewportSpec, "scale", { x?: Amount; y?: Amount }>;

export type Jump = Built<
  spec.JumpSpec,
  "when" | "filter" | "zoom",
  { viewport?: "canvas" | "object" | ViewportSpec }
>;

export const ZOOMS: Jump["zoom"][] = ["semantic", "geometric", "both"];

export type Layer = Built<
  spec.LayerSpec,
  "mark" | "static" | "follow" | "align" | "tooltip" | "limit",
  Partial<Record<"x" | "y" | "x2" | "y2" | "width" | "height" | "size", Amount>> & {
    data: "rows" | "aggregate" | "source" | "none";
    /** The columns by which a jump can filter it. */
    filters: string[];
    color?: string | Palette;
    jumps: Jump[];
  }
>;

export type Canvas = Built<
  spec.CanvasSpec,
  "title" | "width" | "height" | "max_scale",
  { layers: Layer[] }
>;

export type CanvasViewSpec = Built<spec.CanvasViewSpec, "height", { viewport?: ViewportSpec }>;

export const canvasesOf = ({ manifest }: Cube) =>
  new Map(Object.entries(manifest.canvases ?? {}) as [string, Canvas][]);
