import type { Selection } from "../../selection/selection";
import type { Frame } from "../frame";
import type { Point } from "../layout";
import { Controls } from "../zoom/controls";
import { attachNavigation } from "../zoom/navigation";
import { type Camera, confined, type Size } from "./camera";
import type { Canvas } from "./model";

export interface Steered {
  readonly frame: Frame;
  readonly canvas: Canvas;
  readonly camera: Camera;
  readonly size: Size;
  look(camera: Camera | undefined): void;
}

/** Moves a canvas's camera by the same gestures and buttons as a map. */
export class Steering {
  moving = false;
  readonly lens = { allows: (factor: number) => this.scaled(factor) !== this.view.camera.scale };
  private readonly controls: Controls;

  constructor(
    private readonly view: Steered,
    title: string,
    selection: Selection,
    tapped: (at: Point) => void,
    signal: AbortSignal,
  ) {
    const { frame } = view;
    this.controls = new Controls(frame, title, true, undefined, {
      magnify: (factor) => this.move(factor),
      reset: () => this.reset(),
    });
    frame.surface.ariaLabel += " Enter opens the object nearest to the middle.";
    const axis = (placeAt: (pixel: number) => number) =>
      ({ view: [0, 1], placeAt, dimension: { deepest: 1 } }) as const;
    const axes = [axis((x) => x / view.size.width), axis((y) => 1 - y / view.size.height)];
    const chart = { frame, layout: { axes }, point: (at?: Point) => at && tapped(at) };
    attachNavigation(this, chart, selection, this.controls, signal);
  }

  /** Magnifies about an anchor, then shifts. Both are shares of the view, from its bottom left. */
  move(factor: number, anchor = [0.5, 0.5], shift = [0, 0]): void {
    const { camera, size, canvas } = this.view;
    const scale = this.scaled(factor);
    const [across, up] = [0, 1].map(
      (axis) => (anchor[axis] - 0.5) * (1 / camera.scale - 1 / scale) + shift[axis] / scale,
    );
    const moved = { x: camera.x + across * size.width, y: camera.y - up * size.height, scale };
    this.view.look(confined(moved, canvas, size));
  }

  reset(): void {
    this.view.look(undefined);
  }

  hold(moving: boolean): void {
    this.moving = moving;
  }

  showControls(atHome: boolean): void {
    this.controls.show(this.lens.allows(2), this.lens.allows(0.5), !atHome);
  }

  private scaled(factor: number): number {
    const { camera, size, canvas } = this.view;
    return confined({ ...camera, scale: camera.scale * factor }, canvas, size).scale;
  }
}
