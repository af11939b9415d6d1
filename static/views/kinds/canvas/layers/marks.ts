/** Draws single objects, and finds them under the pointer. */
import type { Context2D } from "../../../dom/context-2d";
import { clamp } from "../../../geometry/extents";
import type { Point } from "../../../geometry/plot-layout";
import { type Box, type Camera, meets, type Size, toScreen } from "../camera";
import type { Canvas, Layer } from "../model";
import { type ObjectBatch, ordered } from "./object-batch";
import { type Outline, onCanvas, WORLD } from "./outlines";

export const DEFAULT_SIZES = { point: 3, line: 1.5, text: 14, rectangle: 0, shape: 0 };

const REACH = 4;
const TINY_RADIUS = 1.6;
const LABEL_SIZE = 12;
const MOST_LABELS = 60;
const MOST_TRIED = 600;

/** One object, ready to draw. */
export interface Mark {
  batch: ObjectBatch;
  row: number;
  ends: Box;
  colour: string;
  size: number;
  text(): string;
  outline?: Outline;
}

/** What it takes to draw one layer once. */
export interface LayerDrawing {
  ctx: Context2D;
  layer: Layer;
  canvas: Canvas;
  camera: Camera;
  size: Size;
  ink: string;
  paper: string;
}

const font = (size: number) =>
  `${size >= 24 ? 650 : 400} ${size}px ${size >= 24 ? '"Source Serif", Georgia, serif' : '"Source Sans", system-ui, sans-serif'}`;

function screenEnds({ layer, camera, size }: LayerDrawing, [x, y, x2, y2]: Box): Box {
  if (!layer.static) return [...toScreen(camera, size, x, y), ...toScreen(camera, size, x2, y2)];
  const from = (at: number, side: number) => (at < 0 ? side + at : at);
  return [from(x, size.width), from(y, size.height), from(x2, size.width), from(y2, size.height)];
}

/** What a mark covers on the screen. */
export function screenBox(drawing: LayerDrawing, mark: Mark): Box {
  const { ctx, layer } = drawing;
  const box = ordered(screenEnds(drawing, mark.ends));
  const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  if (layer.mark === "point") return [x - mark.size, y - mark.size, x + mark.size, y + mark.size];
  if (layer.mark !== "text") return box;
  ctx.font = font(mark.size);
  const { width } = ctx.measureText(mark.text());
  const left = x - width * (layer.align === "left" ? 0 : layer.align === "right" ? 1 : 0.5);
  return [left, y - mark.size / 2, left + width, y + mark.size / 2];
}

export function isVisible(drawing: LayerDrawing, mark: Mark): boolean {
  const { width, height } = drawing.size;
  if (!mark.outline) return meets([0, 0, width, height], screenBox(drawing, mark));
  const box = onCanvas(mark.outline.box, drawing.canvas);
  return meets([0, 0, width, height], screenEnds(drawing, box));
}

/** With `pointed`, only its outline, in ink. */
export function drawMark(drawing: LayerDrawing, mark: Mark, pointed = false): void {
  const { ctx, layer, camera, size, canvas } = drawing;
  ctx.fillStyle = mark.colour;
  if (layer.mark === "point" && mark.size < TINY_RADIUS && !pointed) {
    // A square of the same area looks the same, and is many times quicker to fill.
    const [left, top, right, bottom] = screenBox(drawing, mark);
    const side = mark.size * Math.sqrt(Math.PI);
    ctx.fillRect((left + right - side) / 2, (top + bottom - side) / 2, side, side);
    return;
  }
  ctx.strokeStyle = pointed ? drawing.ink : drawing.paper;
  ctx.lineWidth = pointed ? 1.5 : 0.6;
  if (mark.outline) {
    const scale = (camera.scale * canvas.width) / WORLD;
    ctx.save();
    ctx.transform(scale, 0, 0, scale, ...toScreen(camera, size, 0, 0));
    ctx.lineWidth /= scale;
    ctx.lineJoin = "round";
    if (!pointed) ctx.fill(mark.outline.path);
    ctx.stroke(mark.outline.path);
    ctx.restore();
    return;
  }
  const [left, top, right, bottom] = screenBox(drawing, mark);
  ctx.beginPath();
  if (layer.mark === "line") {
    const [x, y, x2, y2] = screenEnds(drawing, mark.ends);
    ctx.moveTo(x, y);
    ctx.lineTo(x2, y2);
    ctx.strokeStyle = pointed ? drawing.ink : mark.colour;
    ctx.lineWidth = mark.size + Number(pointed);
  } else if (layer.mark === "text") {
    ctx.textAlign = "left";
    ctx.textBaseline = "middle";
    if (pointed) ctx.fillRect(left, bottom, right - left, 1);
    else ctx.fillText(mark.text(), left, (top + bottom) / 2);
    return;
  } else if (layer.mark === "point") {
    ctx.arc((left + right) / 2, (top + bottom) / 2, mark.size, 0, 2 * Math.PI);
  } else {
    // Cut to the view: a corner millions of pixels away is beyond the canvas's precision.
    const [x, x2] = [left, right].map((at) => clamp(at, -4, size.width + 4));
    const [y, y2] = [top, bottom].map((at) => clamp(at, -4, size.height + 4));
    ctx.rect(x, y, Math.max(x2 - x, 1), Math.max(y2 - y, 1));
  }
  if (layer.mark !== "line" && !pointed) ctx.fill();
  // A rim would hide most of a tiny mark.
  if (pointed || layer.mark === "line" || Math.min(right - left, bottom - top) > 5) ctx.stroke();
}

/** Labels points in their order, wherever there is room. */
export function drawLabels(drawing: LayerDrawing, marks: readonly Mark[]): void {
  const { ctx, size } = drawing;
  const taken: Box[] = [];
  Object.assign(ctx, { font: font(LABEL_SIZE), textAlign: "left", textBaseline: "middle" });
  Object.assign(ctx, { fillStyle: drawing.ink, strokeStyle: drawing.paper, lineJoin: "round" });
  ctx.lineWidth = 3;
  for (const mark of marks.slice(0, MOST_TRIED)) {
    const [left, top, right, bottom] = screenBox(drawing, mark);
    const [text, x, y] = [mark.text(), right + 3, (top + bottom) / 2];
    const end = x + ctx.measureText(text).width;
    const room: Box = [left - 10, y - LABEL_SIZE, end + 10, y + LABEL_SIZE];
    if (end > size.width || taken.some((box) => meets(box, room))) continue;
    ctx.strokeText(text, x, y);
    ctx.fillText(text, x, y);
    if (taken.push(room) === MOST_LABELS) return;
  }
}

/** How many pixels a point of the screen is from a mark, or Infinity if it is out of reach. */
export function distanceTo(
  drawing: LayerDrawing,
  mark: Mark,
  [x, y]: Point,
  reach = REACH,
): number {
  const { ctx, layer, camera, size, canvas } = drawing;
  let away: number;
  if (mark.outline) {
    const [left, top] = toScreen(camera, size, 0, 0);
    const scale = (camera.scale * canvas.width) / WORLD;
    const [u, v] = [(x - left) / scale, (y - top) / scale];
    ctx.save();
    ctx.resetTransform();
    const inside =
      meets(mark.outline.box, [u, v, u, v]) && ctx.isPointInPath(mark.outline.path, u, v);
    ctx.restore();
    if (inside) return 0;
  }
  const [left, top, right, bottom] = screenBox(drawing, mark);
  if (layer.mark === "line") {
    const [x1, y1, x2, y2] = screenEnds(drawing, mark.ends);
    const [dx, dy] = [x2 - x1, y2 - y1];
    const share = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    away = Math.hypot(x1 + share * dx - x, y1 + share * dy - y) - mark.size / 2;
  } else if (layer.mark === "point" || mark.outline) {
    // A tiny region is found by its middle, as a point is.
    away = Math.hypot((left + right) / 2 - x, (top + bottom) / 2 - y);
    return away - mark.size <= reach ? away : Number.POSITIVE_INFINITY;
  } else away = Math.hypot(clamp(x, left, right) - x, clamp(y, top, bottom) - y);
  return away <= reach ? Math.max(away, 0) : Number.POSITIVE_INFINITY;
}
