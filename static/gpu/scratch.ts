import type { Device, Shader } from "./device";
import cover from "./shaders/cover.vert.glsl";
import shared from "./shaders/pass.glsl";

/** What one pass wrote. */
export interface Target {
  framebuffer: WebGLFramebuffer;
  textures: WebGLTexture[];
  width: number;
  height: number;
  formats: readonly number[];
  inputs?: readonly unknown[];
  /** Changes whenever the contents do, so that later passes can name it among their inputs. */
  version: object;
  /** The attachments that have been read back since. */
  words: Uint32Array[];
}

export interface Pass {
  shader: Shader;
  size: readonly [width: number, height: number];
  /** If given, the rows after so many cells are left as they are. */
  cells?: number;
  /** One for each attachment, or `NONE`. */
  formats: readonly number[];
  /** Whether its textures are arrays of one layer, which can stand in for a table's planes. */
  layered?: boolean;
  /** If given, the pass is skipped while these stay the same. */
  inputs?: readonly unknown[];
  /** Values by name, or a list of such. It may run other passes. */
  uniforms: () => object;
}

export const passShader = (fragment: string): Shader => ({
  vertex: cover,
  fragment: shared + fragment,
});

/** Nearly square, because fragments are shaded in blocks and a single row wastes half of each. */
export function sizeFor(cells: number): Pass["size"] {
  const width = 2 ** Math.ceil(Math.log2(cells) / 2);
  return [width, Math.ceil(cells / width)];
}

const same = (a?: readonly unknown[], b?: readonly unknown[]) =>
  a && b && a.every((item, index) => item === b[index]);

/** One chart's off-screen targets, by name. */
export class Scratch {
  private readonly targets = new Map<string, Target>();

  /** It gives its targets back when the signal aborts. */
  constructor(
    readonly device: Device,
    signal?: AbortSignal,
  ) {
    device.released.listen(() => this.clear(), signal);
    signal?.addEventListener("abort", () => this.clear());
  }

  run(name: string, pass: Pass): Target {
    const { gl } = this.device;
    const [width, height] = pass.size;
    let target = this.targets.get(name);
    if (
      target?.width !== width ||
      target.height !== height ||
      !same(pass.formats, target.formats)
    ) {
      this.delete(name);
      target = this.create(pass);
      this.targets.set(name, target);
    }
    if (same(pass.inputs, target.inputs)) return target;

    const uniforms = [{ width, runs: 1 }, pass.uniforms()];
    gl.bindFramebuffer(gl.FRAMEBUFFER, target.framebuffer);
    gl.viewport(0, 0, width, pass.cells ? Math.ceil(pass.cells / width) : height);
    gl.disable(gl.SCISSOR_TEST);
    gl.disable(gl.BLEND);
    this.device.draw(pass.shader, 3, uniforms);
    return Object.assign(target, { inputs: pass.inputs, version: {}, words: [] });
  }

  /**
   * Nothing if what came back could not be trusted. It waits for the GPU the first time, so never
   * call it during a drag.
   */
  read(target: Target, attachment = 0): Uint32Array | undefined {
    const { device } = this;
    const { gl } = device;
    if (target.words[attachment]) return target.words[attachment];
    if (!device.readsBack) return undefined;
    const words = new Uint32Array(target.width * target.height * 4);
    gl.bindFramebuffer(gl.FRAMEBUFFER, target.framebuffer);
    gl.readBuffer(gl.COLOR_ATTACHMENT0 + attachment);
    gl.readPixels(0, 0, target.width, target.height, gl.RGBA_INTEGER, gl.UNSIGNED_INT, words);
    if (device.error() || gl.isContextLost()) return undefined;
    target.words[attachment] = words;
    return words;
  }

  /** A target that holds given words, four for each cell. */
  filled(name: string, size: Pass["size"], words: Uint32Array): Target {
    const target = this.create({ size, formats: [this.device.gl.RGBA32UI] }, words);
    this.targets.set(name, target);
    return target;
  }

  private clear(): void {
    for (const name of this.targets.keys()) this.delete(name);
  }

  private create(
    { size, formats, layered }: Pick<Pass, "size" | "formats" | "layered">,
    words?: Uint32Array,
  ): Target {
    const { device } = this;
    const { gl } = device;
    const [width, height] = size;
    const textures = formats.map((format) =>
      format === gl.NONE
        ? device.blank
        : device.texture(format, width, height, words, layered ? 1 : undefined),
    );
    const framebuffer = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    const attachments = textures.map((texture, index) => {
      if (texture === device.blank) return gl.NONE;
      const attachment = gl.COLOR_ATTACHMENT0 + index;
      if (layered) gl.framebufferTextureLayer(gl.FRAMEBUFFER, attachment, texture, 0, 0);
      else gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
      return attachment;
    });
    gl.drawBuffers(attachments);
    return { framebuffer, textures, width, height, formats, version: {}, words: [] };
  }

  private delete(name: string): void {
    const { gl, blank } = this.device;
    const target = this.targets.get(name);
    if (!target) return;
    this.targets.delete(name);
    gl.deleteFramebuffer(target.framebuffer);
    for (const texture of target.textures) if (texture !== blank) gl.deleteTexture(texture);
  }
}
