/** Bars, areas and lines: one value for each mark along an axis. */
import type { Shader } from "../device";
import type { Field } from "../passes/field";
import areaFragment from "../shaders/marks/area.frag.glsl";
import areaVertex from "../shaders/marks/area.vert.glsl";
import barsVertex from "../shaders/marks/bars.vert.glsl";
import dotsVertex from "../shaders/marks/dots.vert.glsl";
import lineFragment from "../shaders/marks/line.frag.glsl";
import lineVertex from "../shaders/marks/line.vert.glsl";
import shared from "../shaders/marks/series.glsl";
import solid from "../shaders/marks/solid.frag.glsl";
import {
  type Colour,
  type MarkSegment,
  markShader,
  packSegments,
  type Viewport,
} from "../viewport";

const BARS = markShader(shared + barsVertex, solid);
const AREA = markShader(shared + areaVertex, areaFragment);
const LINE = markShader(shared + lineVertex, lineFragment);
const DOTS = markShader(shared + dotsVertex, lineFragment);

export interface Series {
  field: Field;
  segments: readonly MarkSegment[];
  /** In the field's units. */
  domain: readonly [number, number];
  /** Where the domain's ends lie, in CSS pixels. */
  reach: readonly [number, number];
  /** A reduced field that the domain stretches to hold. */
  extent?: Field;
  /** Whether a mark without rows is zero rather than a gap. */
  additive?: boolean;
  horizontal?: boolean;
}

/** The share of its band that a bar fills, and the most CSS pixels it may be wide. */
type Thickness = readonly [share: number, most: number];

function draw(
  view: Viewport,
  shader: Shader,
  vertices: number,
  series: Series,
  own: { ink: Colour; [uniform: string]: unknown },
) {
  const { field, segments, domain, reach, extent, additive = false, horizontal = false } = series;
  const uniforms = {
    field: field.target.textures[0],
    extent: (extent ?? field).target.textures[0],
    elastic: extent !== undefined,
    segments: packSegments(segments, view.ratio),
    reach: reach.map((pixel) => pixel * view.ratio),
    domain,
    additive,
    horizontal,
    ...own,
  };
  const marks = segments.reduce((sum, segment) => sum + segment.marks, 0);
  const blend = shader.fragment === lineFragment || own.ink[3] < 1;
  if (marks > 0) view.draw(shader, marks * vertices, uniforms, blend);
}

export function drawBars(view: Viewport, series: Series, ink: Colour, thickness: Thickness): void {
  draw(view, BARS, 6, series, { ink, thickness, whiskers: false });
}

export function drawIntervals(view: Viewport, series: Series, ink: Colour, thickness: Thickness) {
  draw(view, BARS, 6, series, { ink, thickness, whiskers: true });
}

export function drawArea(view: Viewport, series: Series, ink: Colour): void {
  draw(view, AREA, 6, series, { ink });
}

export function drawLine(view: Viewport, series: Series, ink: Colour, weight: number): void {
  draw(view, LINE, 12, series, { ink, weight });
}

/** `weight` is the most CSS pixels that a dot may be wide. */
export function drawDots(view: Viewport, series: Series, ink: Colour, weight: number): void {
  draw(view, DOTS, 6, series, { ink, weight });
}
