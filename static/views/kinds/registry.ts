/** The kinds of view. A new one is a folder here, an entry below, and a model in specs/views/. */
import type { ViewSpec } from "../../data/model/manifest";
import type { Context, View } from "../core/view";
import { html } from "../dom/elements";
import { CanvasView } from "./canvas/canvas";
import { Choropleth } from "./choropleth/choropleth";
import { GridChart } from "./grid/grid-chart";
import { JobView } from "./job/job-view";
import { MapChart } from "./map/map-chart";
import { Matrix } from "./matrix/matrix";
import { matrixMayOwn } from "./matrix/owners";
import { SeriesChart } from "./series/series-chart";
import { RowTable } from "./table/table";

/** `Spec` is never known here. The build checked that a view has the options of its type. */
interface ViewKind<Spec = never> {
  Class: new (spec: Spec, context: Context, signal: AbortSignal) => View;
  /** Columns out of four, unless the spec says otherwise. */
  width: number;
  /** Whether it is so tall that the other rows should not be stretched to match. */
  tall?: boolean;
  /** Whether, as the first view, it stands beside two rows of others. */
  leads?: boolean;
  /** Whether a part of it that is no member just now could own a brush on a dimension. */
  mayOwn?: (spec: Spec, owner: string, dimension: string) => boolean;
}

const KINDS: Record<string, ViewKind> = {
  histogram: { Class: SeriesChart, width: 1 },
  bar: { Class: SeriesChart, width: 1 },
  line: { Class: SeriesChart, width: 2 },
  area: { Class: SeriesChart, width: 2 },
  scatter: { Class: GridChart, width: 1 },
  heatmap: { Class: GridChart, width: 2 },
  map: { Class: MapChart, width: 2, tall: true, leads: true },
  choropleth: { Class: Choropleth, width: 2, tall: true, leads: true },
  gplom: { Class: Matrix, width: 4, tall: true, mayOwn: matrixMayOwn },
  job: { Class: JobView, width: 4, tall: true },
  table: { Class: RowTable, width: 4 },
  canvas: { Class: CanvasView, width: 4 },
};

/** Nothing for a type from a later release. */
export const kindOf = ({ type }: ViewSpec) =>
  Object.hasOwn(KINDS, type) ? (KINDS[type] as ViewKind<ViewSpec>) : undefined;

export function createView(spec: ViewSpec, context: Context, signal: AbortSignal): View {
  const kind = kindOf(spec);
  if (kind) return new kind.Class(spec, context, signal);
  const message = `This viewer cannot draw a view of the type "${spec.type}". Upgrade tilecube.`;
  const caption = html("figcaption", "", html("h2", "", spec.title));
  const body = html("div", "body", html("div", "note", html("p", "", message)));
  return { element: html("figure", "chart", caption, body) };
}
