/** The axes of a canvas, which follow its camera. */
import { range } from "d3-array";
import type { Cube } from "../../../data/model/cube";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import type { Rectangle } from "../../dom/elements";
import { LINE_HEIGHT, shorten, widthOf } from "../../dom/text";
import { bottomTitle, centred, drawTicks, FOOT, plotEdge, tickCount } from "../../guides/guides";
import { tickLabel, withZone } from "../../guides/labels";
import { type Labels, roundNumbers, roundTimes, spacedTicks, type Tick } from "../../guides/ticks";
import { clockOf } from "../../rows/clock";
import { columnTitle } from "../../rows/wording";
import { boxOf, type Camera, type Size, toScreen } from "./camera";
import type { ObjectBatch } from "./layers/object-batch";
import { domainOf, isTimed, mappingOf } from "./layers/scales";
import type { Canvas, Layer, Scaled } from "./model";
import type { Scene } from "./scene";

/** Fixed, so that new labels cannot resize the plot and so move the camera. */
const BESIDE = 64;
const CLEAR = { top: 6, right: 8, label: 8 };
const KEYS = ["x", "y"] as const;

/** What an axis shows: a layer's scale, and a batch for its column's type and extent. */
interface Shown {
  scaled: Scaled;
  batch: ObjectBatch;
  /** If the layer is an aggregate by that column. */
  dimension?: Dimension;
}

const layerFor = ({ axes, layers }: Canvas, key: "x" | "y") =>
  axes ? layers.find((layer) => !layer.static && typeof layer[key] === "object") : undefined;

/** The part of a view that its canvas's axes leave. */
export function plotIn({ width, height }: Size, canvas: Canvas): Rectangle {
  const [x, y] = KEYS.map((key) => layerFor(canvas, key));
  const [left, top] = y ? [BESIDE, CLEAR.top] : [0, 0];
  const [right, below] = x ? [CLEAR.right, FOOT] : [0, top];
  return { left, top, width: width - left - right, height: height - top - below };
}

function shownOn(key: "x" | "y", scene: Scene, cube: Cube): Shown | undefined {
  const spec = layerFor(scene.canvas, key) as Layer;
  const [batch] = scene.layers.find((layer) => layer.spec === spec)?.batches ?? [];
  if (!batch) return undefined;
  const scaled = spec[key] as Scaled;
  // Without rows there is no extent to take the domain from.
  const known = !scaled.range || scaled.domain || batch.header.extents[scaled.column];
  const dimension = spec.by?.includes(scaled.column) ? cube.dimension(scaled.column) : undefined;
  return known ? { scaled, batch, dimension } : undefined;
}

/** A category is at its place in the order, with `(other)` last, and a cycle at its number. */
function namesOf(dimension: Dimension, [low, high]: number[], count: number): Labels {
  const start = dimension.edge(0);
  const places = dimension.bins + Number(!dimension.ordered);
  const [from, to] = [Math.max(low - start, 0), Math.min(high - start, places - 1)];
  const stride = Math.max(Math.ceil((to - from) / count), 1);
  return range(Math.ceil(from / stride) * stride, Math.floor(to) + 1, stride).flatMap((bin) => {
    const slot = bin < dimension.bins ? dimension.first + bin : 1;
    return [[start + bin, tickLabel(dimension, slot)] as const];
  });
}

function ticksOn(axis: 0 | 1, shown: Shown, canvas: Canvas, camera: Camera, size: Size): Tick[] {
  const { scaled, batch, dimension } = shown;
  const { scale, amountAt, valueAt } = mappingOf(scaled, batch);
  const view = boxOf(camera, size);
  const side = axis ? "height" : "width";
  const ends = [Math.max(view[axis], 0), Math.min(view[axis + 2], canvas[side])];
  // Rounding must not cost the tick at the very end of a domain.
  const [low, high] = ends.map((end) => Number(valueAt(end).toPrecision(14))).sort((a, b) => a - b);
  const column = batch.column(scaled.column);
  const named = dimension && !dimension.continuous;
  const timed = dimension?.spec.type === "time" || isTimed(column);
  const [only, other] = domainOf(scaled, batch);
  const labels = (count: number, thinned: boolean): Labels => {
    if (named) return namesOf(dimension, [low, high], count);
    if (!timed) {
      const wanted = (value: number) => column?.type !== "integer" || Number.isInteger(value);
      return roundNumbers(scale, [low, high], count, wanted);
    }
    const [from, to] = [low * 1000, high * 1000];
    // No tick is finer than a second.
    const times = roundTimes(from, to, Math.min(count, Math.ceil(high - low)), thinned);
    return times.map(([time, text]) => [time / 1000, text]);
  };
  const make = (count: number, thinned: boolean) =>
    labels(count, thinned)
      .filter(([value]) => !scaled.range || only !== other || value === only)
      .map(([value, text]) => {
        const pixel = toScreen(camera, size, amountAt(value), amountAt(value))[axis];
        return { pixel, text, ruled: true };
      });
  const measure = (text: string) => (axis ? LINE_HEIGHT - 4 : widthOf(text) + CLEAR.label);
  const length = (ends[1] - ends[0]) * camera.scale;
  const most = named ? Math.min(length / LINE_HEIGHT, dimension.bins) : tickCount(length, !axis);
  return spacedTicks(make, most, measure) ?? [];
}

function titleOf({ scaled, batch, dimension }: Shown, cube: Cube): string {
  const column = batch.column(scaled.column);
  const offset = /T.*(Z|[+-]\d\d:\d\d)$/.test(String(column?.values[0]));
  const zoned = !dimension && column?.type === "time" && (offset || clockOf(cube, column)?.zone);
  return withZone(scaled.title ?? columnTitle(cube, scaled.column), zoned ? "UTC" : undefined);
}

/** The guides to draw around a plot, and the vertical axis's title, which goes above it. */
export function axesOf(scene: Scene, cube: Cube, camera: Camera, plot: Rectangle) {
  const [x, y] = KEYS.map((key) => shownOn(key, scene, cube));
  const guides: SVGElement[] = x || y ? [plotEdge(plot)] : [];
  if (x) {
    const ticks = ticksOn(0, x, scene.canvas, camera, plot);
    const placed = ticks.map((tick) => ({ ...tick, at: centred(tick.pixel, tick.text, plot) }));
    guides.push(...drawTicks(placed, "bottom", plot.height));
    guides.push(bottomTitle(`${titleOf(x, cube)} →`, plot, FOOT));
  }
  if (y) {
    const ticks = ticksOn(1, y, scene.canvas, camera, plot);
    const fitted = ticks.map((tick) => ({ ...tick, text: shorten(tick.text, plot.left - 7) }));
    guides.push(...drawTicks(fitted, "left", 0));
  }
  return { guides, title: y ? titleOf(y, cube) : "" };
}
