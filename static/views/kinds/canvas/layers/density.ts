/** The counts that stand in for too many objects. */

import { max } from "d3-array";
import { rgb } from "d3-color";
import type { Theme } from "../../../dom/theme";
import { FLOOR } from "../../../model/colour-settings";
import { toScreen } from "../camera";
import type { LayerDrawing } from "./marks";
import type { ObjectBatch } from "./object-batch";

const images = new WeakMap<ObjectBatch, { key: [Theme, number]; image: OffscreenCanvas }>();

export const densityColour = (theme: Theme, share: number) =>
  theme.interpolators.counts(FLOOR + (1 - FLOOR) * share);

function imageOf(batch: ObjectBatch, counts: Float32Array, theme: Theme, most: number) {
  const held = images.get(batch);
  if (held?.key[0] === theme && held.key[1] === most) return held.image;
  const [down, across] = batch.header.density ?? [1, 1];
  const ramp = Array.from({ length: 64 }, (_, step) => rgb(densityColour(theme, step / 63)));
  const pixels = new ImageData(across, down);
  for (const [cell, count] of counts.entries()) {
    const { r, g, b } = ramp[Math.round(63 * Math.sqrt(count / most))];
    if (count > 0) pixels.data.set([r, g, b, 255], 4 * cell);
  }
  const image = new OffscreenCanvas(across, down);
  image.getContext("2d")?.putImageData(pixels, 0, 0);
  images.set(batch, { key: [theme, most], image });
  return image;
}

/** On one scale for all the tiles in view. */
export function drawDensity(drawing: LayerDrawing, batches: readonly ObjectBatch[], theme: Theme) {
  const { ctx, camera, size } = drawing;
  const most = max(batches, ({ counts }) => counts?.reduce((a, b) => Math.max(a, b)) ?? 1) ?? 1;
  ctx.imageSmoothingEnabled = false;
  for (const batch of batches) {
    const { counts, box } = batch;
    if (!counts || !box) continue;
    const [left, top] = toScreen(camera, size, box[0], box[1]);
    const [right, bottom] = toScreen(camera, size, box[2], box[3]);
    ctx.drawImage(imageOf(batch, counts, theme, most), left, top, right - left, bottom - top);
  }
  ctx.imageSmoothingEnabled = true;
}
