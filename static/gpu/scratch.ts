import type { Device, Shader } from "./device";
import cover from "./shaders/cover.vert.glsl";
import shared from "./shaders/pass.glsl";

/** What one pass wrote. */
export interface Target {
  framebuffer: WebGLFramebuffer;
  textures: WebGLTexture[];
  width: number;
  height: number;
  inputs: readonly unknown[];
  /** Changes whenever the contents do, so that later passes can name it among their inputs. */
  version: object;
  /** The attachments that have been read back since. */
  words: Uint32Array[];
}

export interface Pass {
  shader: Shader;
  size: readonly [width: number, height: number];
  formats: readonly number[];
  /** The pass is skipped while these stay the same. */
  inputs: readonly unknown[];
  uniforms: () => object;
}

export const passShader = (fragment: string): Shader => ({
  vertex: cover,
  fragment: shared + fragment,
});

/** One chart's off-screen targets, by name. */
export class Scratch {
  private readonly targets = new Map<string, Target>();

  constructor(readonly device: Device) {}

  run(name: string, pass: Pass): Target {
    const { gl } = this.device;
    const [width, height] = pass.size;
    let target = this.targets.get(name);
    if (target?.width !== width || target.height !== height) {
      if (target) this.delete(target);
      target = this.create(pass);
      this.targets.set(name, target);
    }
    const { inputs } = target;
    if (pass.inputs.every((input, index) => input === inputs[index])) return target;

    const uniforms = { width, ...pass.uniforms() };
    gl.bindFramebuffer(gl.FRAMEBUFFER, target.framebuffer);
    gl.viewport(0, 0, width, height);
    gl.disable(gl.SCISSOR_TEST);
    gl.disable(gl.BLEND);
    this.device.draw(pass.shader, 3, uniforms);
    return Object.assign(target, { inputs: pass.inputs, version: {}, words: [] });
  }

  /** Waits for the GPU the first time, so never call it during a drag. */
  read(target: Target, attachment = 0): Uint32Array {
    if (target.words[attachment]) return target.words[attachment];
    const { gl } = this.device;
    const words = new Uint32Array(target.width * target.height * 4);
    gl.bindFramebuffer(gl.FRAMEBUFFER, target.framebuffer);
    gl.readBuffer(gl.COLOR_ATTACHMENT0 + attachment);
    gl.readPixels(0, 0, target.width, target.height, gl.RGBA_INTEGER, gl.UNSIGNED_INT, words);
    target.words[attachment] = words;
    return words;
  }

  dispose(): void {
    for (const target of this.targets.values()) this.delete(target);
    this.targets.clear();
  }

  private create({ size: [width, height], formats }: Pass): Target {
    const { gl } = this.device;
    const framebuffer = gl.createFramebuffer();
    const textures = formats.map((format) => this.device.texture(format, width, height));
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    const attachments = textures.map((texture, index) => {
      const attachment = gl.COLOR_ATTACHMENT0 + index;
      gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
      return attachment;
    });
    gl.drawBuffers(attachments);
    return { framebuffer, textures, width, height, inputs: [], version: {}, words: [] };
  }

  private delete({ framebuffer, textures }: Target): void {
    const { gl } = this.device;
    gl.deleteFramebuffer(framebuffer);
    for (const texture of textures) gl.deleteTexture(texture);
  }
}
