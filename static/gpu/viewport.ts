import type { Device, Shader } from "./device";
import plot from "./shaders/marks/plot.glsl";

/** Red, green, blue and alpha, from 0 to 1. */
export type Colour = readonly [number, number, number, number];

/** In device pixels, from the canvas's bottom left. */
export type Box = readonly [x: number, y: number, width: number, height: number];

export const markShader = (vertex: string, fragment: string): Shader => ({
  vertex: plot + vertex,
  fragment,
});

/** One chart's part of the canvas: `box` is its plot, and `clip` what of that is on the canvas. */
export class Viewport {
  constructor(
    private readonly device: Device,
    private readonly box: Box,
    private readonly clip: Box,
    readonly ratio: number,
  ) {}

  clear(colour: Colour): void {
    const gl = this.bind();
    gl.clearColor(...colour);
    gl.clear(gl.COLOR_BUFFER_BIT);
  }

  draw(shader: Shader, vertices: number, uniforms: object, blend = false): void {
    const gl = this.bind();
    if (blend) gl.enable(gl.BLEND);
    else gl.disable(gl.BLEND);
    const [[x, y, ...size], [left, bottom, width, height]] = [this.box, this.clip];
    const shown = [left - x, y + size[1] - bottom - height, width, height];
    this.device.draw(shader, vertices, { size, shown, ratio: this.ratio, ...uniforms });
  }

  private bind(): WebGL2RenderingContext {
    const { gl } = this.device;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    // Not the whole plot, which may be larger than a viewport can be.
    gl.viewport(...this.clip);
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(...this.clip);
    return gl;
  }
}

/** Neighbouring marks of equal width, between two places in CSS pixels. */
export interface MarkSegment {
  first: number;
  marks: number;
  start: number;
  end: number;
}

export function packSegments(segments: readonly MarkSegment[], ratio: number): Float32Array {
  const packed = new Float32Array(16);
  packed.set(
    segments.flatMap((segment) => [
      segment.first,
      segment.marks,
      segment.start * ratio,
      segment.end * ratio,
    ]),
  );
  return packed;
}
