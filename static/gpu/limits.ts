/** What a graphics device can hold. */

/** The most items that one fragment merges. Drivers end a long loop early, and say nothing. */
export const FAN_IN = 256;

/** The device cannot draw something. The message is for the viewer. */
export class DeviceError extends Error {}

export interface Limits {
  /** The longest side of a texture that is drawn into, and so of the canvas too. */
  side: number;
  layers: number;
}

/** Throws if the device offers less than the shaders use, which is never more than WebGL2 promises. */
export function limitsOf(gl: WebGL2RenderingContext): Limits {
  const atLeast = (needed: number, what: string, ...parameters: number[]) => {
    const offered = Math.min(...parameters.flatMap((name) => valuesOf(gl.getParameter(name))));
    if (offered >= needed || gl.isContextLost()) return offered;
    throw new DeviceError(
      `These charts need ${needed} ${what}, and this graphics driver offers ${offered}. Try another browser or device.`,
    );
  };
  atLeast(8, "texture units", gl.MAX_TEXTURE_IMAGE_UNITS);
  atLeast(2, "vertex texture units", gl.MAX_VERTEX_TEXTURE_IMAGE_UNITS);
  atLeast(4, "draw buffers", gl.MAX_DRAW_BUFFERS, gl.MAX_COLOR_ATTACHMENTS);
  atLeast(176, "uniform vectors", gl.MAX_FRAGMENT_UNIFORM_VECTORS);
  const sides = [gl.MAX_TEXTURE_SIZE, gl.MAX_RENDERBUFFER_SIZE, gl.MAX_VIEWPORT_DIMS];
  return {
    side: atLeast(2048, "pixels along a texture", ...sides),
    layers: atLeast(256, "texture layers", gl.MAX_ARRAY_TEXTURE_LAYERS),
  };
}

const valuesOf = (parameter: number | Int32Array | null) =>
  typeof parameter === "number" ? [parameter] : [...(parameter ?? [0])];
