import type { Selection } from "../../../../selection/selection";
import type { Point } from "../../../geometry/plot-layout";
import { Controls } from "../../../interaction/zoom/controls";
import type { Movable } from "../../../interaction/zoom/movable";
import { attachNavigation } from "../../../interaction/zoom/navigation";
import { confined } from "../camera";
import type { Navigable } from "./navigable";

/** Moves a canvas's camera by the same gestures and buttons as a map. */
export class CameraControls implements Movable {
  moving = false;
  readonly controls: Controls;

  constructor(
    private readonly view: Navigable,
    title: string,
    selection: Selection,
    readonly tap: (at: Point) => void,
    signal: AbortSignal,
  ) {
    this.controls = new Controls(view.card, title, true, undefined, this);
    attachNavigation(this.controls, selection, signal);
  }

  allows(factor: number): boolean {
    return this.scaled(factor) !== this.view.camera.scale;
  }

  pans(): boolean {
    return true;
  }

  sharesAt([x, y]: Point): number[] {
    const { width, height } = this.view.size;
    return [x / width, 1 - y / height];
  }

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

  private scaled(factor: number): number {
    const { camera, size, canvas } = this.view;
    return confined({ ...camera, scale: camera.scale * factor }, canvas, size).scale;
  }
}
