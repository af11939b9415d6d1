import type { ChartSpec, ViewSpec } from "../../data/model/manifest";
import type { Context, View } from "../core/view";
import { html } from "../dom/elements";
import { CanvasView } from "./canvas/canvas";
import { Choropleth } from "./choropleth/choropleth";
import { GridChart } from "./grid/grid-chart";
import { JobView } from "./job/job-view";
import { MapChart } from "./map/map-chart";
import { Matrix } from "./matrix/matrix";
import { SeriesChart } from "./series/series-chart";
import { RowTable } from "./table/table";

interface ViewType {
  /** Columns out of four, unless the spec says otherwise. */
  width: number;
  create(spec: ViewSpec, context: Context, signal: AbortSignal): View;
}

/** The manifest was checked against the spec's model, so a view has the options of its type. */
function viewType<Spec extends ViewSpec = ChartSpec>(
  Class: new (spec: Spec, context: Context, signal: AbortSignal) => View,
  width: number,
): ViewType {
  return { width, create: (spec, context, signal) => new Class(spec as Spec, context, signal) };
}

const TYPES = new Map<string, ViewType>([
  ["histogram", viewType(SeriesChart, 1)],
  ["bar", viewType(SeriesChart, 1)],
  ["line", viewType(SeriesChart, 2)],
  ["area", viewType(SeriesChart, 2)],
  ["scatter", viewType(GridChart, 1)],
  ["heatmap", viewType(GridChart, 2)],
  ["map", viewType(MapChart, 2)],
  ["choropleth", viewType(Choropleth, 2)],
  ["gplom", viewType(Matrix, 4)],
  ["job", viewType(JobView, 4)],
  ["table", viewType(RowTable, 4)],
  ["canvas", viewType(CanvasView, 4)],
]);

export const defaultWidth = (spec: ViewSpec) => TYPES.get(spec.type)?.width ?? 1;

export function createView(spec: ViewSpec, context: Context, signal: AbortSignal): View {
  const view = TYPES.get(spec.type)?.create(spec, context, signal);
  if (view) return view;
  const message = `This viewer cannot draw a view of the type "${spec.type}". Upgrade tilecube.`;
  const caption = html("figcaption", "", html("h2", "", spec.title));
  const body = html("div", "body", html("div", "note", html("p", "", message)));
  return { element: html("figure", "chart", caption, body) };
}
