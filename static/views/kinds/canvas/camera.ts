/** Which part of a canvas a view shows. */
import { clamp } from "../../geometry/extents";
import type { Point } from "../../geometry/plot-layout";
import type { Canvas } from "./model";

export type Box = readonly [left: number, top: number, right: number, bottom: number];

/** The centre in the canvas's units, and the pixels for each unit. */
export interface Camera {
  x: number;
  y: number;
  scale: number;
}

export interface Size {
  width: number;
  height: number;
}

export const holds = (a: Box, b: Box) =>
  a[0] <= b[0] && a[1] <= b[1] && a[2] >= b[2] && a[3] >= b[3];
export const meets = (a: Box, b: Box) =>
  a[0] <= b[2] && a[1] <= b[3] && a[2] >= b[0] && a[3] >= b[1];

export function boxOf({ x, y, scale }: Camera, { width, height }: Size, margin = 0): Box {
  const [across, down] = [width, height].map((side) => (side / 2 + margin) / scale);
  return [x - across, y - down, x + across, y + down];
}

export const toScreen = (camera: Camera, size: Size, x: number, y: number): Point => [
  (x - camera.x) * camera.scale + size.width / 2,
  (y - camera.y) * camera.scale + size.height / 2,
];

export function fitting([left, top, right, bottom]: Box, size: Size, fill = 1): Camera {
  const scale = fill * Math.min(size.width / (right - left), size.height / (bottom - top));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale };
}

/** A small canvas is shown at its own size rather than blown up. */
export function overview(canvas: Canvas, size: Size): Camera {
  const whole = fitting([0, 0, canvas.width, canvas.height], size);
  return { ...whole, scale: Math.min(whole.scale, 1, canvas.max_scale) };
}

/** No further out than the overview, no further in than the limit, and not off the edge. */
export function confined(camera: Camera, canvas: Canvas, size: Size): Camera {
  const scale = clamp(camera.scale, overview(canvas, size).scale, canvas.max_scale);
  const within = (centre: number, length: number, pixels: number) => {
    const half = Math.min(pixels / scale, length) / 2;
    return clamp(centre, half, length - half);
  };
  const x = within(camera.x, canvas.width, size.width);
  return { x, y: within(camera.y, canvas.height, size.height), scale };
}

/** The same share of another canvas. */
export const carried = ({ x, y, scale }: Camera, from: Size, to: Size): Camera => ({
  x: (x * to.width) / from.width,
  y: (y * to.height) / from.height,
  scale: (scale * from.width) / to.width,
});
