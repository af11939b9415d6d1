import { interpolateZoom } from "d3-interpolate";
import type { Context2D } from "../../../dom/context-2d";
import { type Camera, carried, toScreen } from "../camera";
import type { Canvas, Jump } from "../model";
import type { Navigable } from "./navigable";

const DURATIONS = { semantic: 350, geometric: 650, both: 650 };
/** How much the old picture grows as it fades, in a semantic zoom. */
const GROWTH = 1.5;

interface Departure {
  picture: HTMLCanvasElement;
  canvas: Canvas;
  camera: Camera;
}

/** Animates a jump, from a picture of one canvas to the live view of another. */
export class Transition {
  private readonly began = performance.now();
  private readonly picture: OffscreenCanvas;

  constructor(
    private readonly from: Departure,
    private readonly zoom: Jump["zoom"],
    private readonly back: boolean,
  ) {
    this.picture = new OffscreenCanvas(from.picture.width, from.picture.height);
    this.picture.getContext("2d")?.drawImage(from.picture, 0, 0);
  }

  static wanted(): boolean {
    return !matchMedia("(prefers-reduced-motion: reduce)").matches;
  }

  get over(): boolean {
    return performance.now() - this.began >= DURATIONS[this.zoom];
  }

  /** `scene` draws the new canvas through a camera. */
  draw(ctx: Context2D, view: Navigable, scene: (camera: Camera) => void): void {
    const { canvas, camera: to, size } = view;
    const { from, zoom, back } = this;
    const time = Math.min((performance.now() - this.began) / DURATIONS[zoom], 1);
    const eased = time * time * (3 - 2 * time);
    // The old picture is pinned to the new canvas, where it would have been taken.
    let [pinned, camera] = [{ ...to, scale: to.scale / GROWTH ** (back ? -eased : eased) }, to];
    if (zoom !== "semantic") {
      pinned = carried(from.camera, from.canvas, canvas);
      const flight = interpolateZoom(
        [pinned.x, pinned.y, size.width / pinned.scale],
        [to.x, to.y, size.width / to.scale],
      );
      const [x, y, span] = flight(eased);
      camera = { x, y, scale: size.width / span };
    }
    const [x, y] = toScreen(camera, size, pinned.x, pinned.y);
    const [width, height] = [size.width, size.height].map(
      (side) => (side * camera.scale) / pinned.scale,
    );
    // A geometric zoom shows the same things, so it swaps them only at the end.
    const faded = zoom === "geometric" ? Math.max(4 * eased - 3, Number(back) * eased) : eased;
    ctx.globalAlpha = 1 - faded;
    ctx.drawImage(this.picture, x - width / 2, y - height / 2, width, height);
    ctx.globalAlpha = faded;
    scene(camera);
    ctx.globalAlpha = 1;
  }
}
