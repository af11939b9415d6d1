import type { Card } from "../../../core/card";
import type { State } from "../../../core/state";
import type { Camera, Size } from "../camera";
import type { Canvas } from "../model";
import type { Scene } from "../scene";
import type { JumpPath } from "./jump-path";

/** A canvas view, as its gestures, jumps and synced peers see it. */
export interface Navigable {
  readonly card: Card;
  readonly state: State<JumpPath>;
  readonly canvas: Canvas;
  readonly camera: Camera;
  readonly size: Size;
  /** Absent while its objects are on the move. */
  readonly still: Scene | undefined;
  /** Takes a jump, or goes back, as a viewer does: the selection goes along. */
  travel(jumpPath: JumpPath): void;
  /** Without a camera, it returns to its first view. */
  look(camera: Camera | undefined): void;
}
