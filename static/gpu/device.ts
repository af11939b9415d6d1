import { LRUCache } from "lru-cache";
import { createProgramInfo, createTexture, type ProgramInfo, setUniforms } from "twgl.js";
import { Emitter } from "../data/emitter";
import { MAX_RANGES } from "../data/model/question";
import { LAYER, ROW, type Words, wholeWords } from "../data/model/word-encoding";
import { DeviceError, FAN_IN, type Limits, limitsOf } from "./limits";
import common from "./shaders/field.glsl";

const TEXTURE_BYTES = 256 << 20;
/** No plane counts for more, so that the seven of one roll-up never push each other out. */
const PLANE_BYTES = TEXTURE_BYTES / 8;
const SIZES = Object.entries({ ROW, LAYER, MAX_RANGES, FAN_IN });
const PRELUDE = `#version 300 es\n${SIZES.map(([name, size]) => `#define ${name} ${size}\n`).join("")}${common}\n`;
const TOO_LARGE = "It is too large for this graphics device. Give it fewer bins.";

export interface Shader {
  vertex: string;
  fragment: string;
}

/** What lives as long as one WebGL context: programs, and the textures of tables. */
export class Device {
  readonly limits: Limits;
  /** Bound to the samplers that a pass does not read. */
  readonly blank: WebGLTexture;
  readonly blankPlane: WebGLTexture;
  /** Whether what is read back is what was written. The self-test finds out. */
  readsBack = false;
  /** Fires when all textures are to be given back. */
  readonly released = new Emitter();
  private readonly programs = new Map<Shader, ProgramInfo>();
  private readonly uploads: LRUCache<ArrayBufferView, WebGLTexture>;
  /** Whether it has asked for memory since it last looked for an error. */
  private allocated = false;
  private noticed?: DeviceError;

  constructor(readonly gl: WebGL2RenderingContext) {
    this.limits = limitsOf(gl);
    this.uploads = new LRUCache({
      max: 2048,
      maxSize: TEXTURE_BYTES,
      sizeCalculation: (_, { byteLength }) => Math.min(byteLength, PLANE_BYTES),
      dispose: (texture) => gl.deleteTexture(texture),
    });
    this.blank = this.texture(gl.R32UI, 1, 1, new Uint32Array(1));
    this.blankPlane = this.layered(wholeWords([0]));
    gl.disable(gl.DITHER);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** Whether an error is known, or likely enough to be worth the wait for `error`. */
  get doubtful(): boolean {
    return this.allocated || this.noticed !== undefined;
  }

  /** With a `depth`, it has that many layers. */
  texture(format: number, width: number, height: number, src?: ArrayBufferView, depth?: number) {
    const { gl, limits } = this;
    if (Math.max(width, height) > limits.side || (depth ?? 0) > limits.layers)
      throw new DeviceError(TOO_LARGE);
    this.allocated = true;
    const target = depth ? gl.TEXTURE_2D_ARRAY : gl.TEXTURE_2D;
    const fixed = { minMag: gl.NEAREST, wrap: gl.CLAMP_TO_EDGE, auto: false };
    return createTexture(gl, {
      target,
      internalFormat: format,
      width,
      height,
      depth,
      src,
      ...fixed,
    });
  }

  /** The texture of some data, which is kept while there is room for it. */
  uploaded(data: ArrayBufferView, upload: () => WebGLTexture): WebGLTexture {
    const kept = this.uploads.get(data);
    if (kept) return kept;
    const texture = upload();
    this.uploads.set(data, texture);
    return texture;
  }

  plane(words?: Words): WebGLTexture {
    return words ? this.uploaded(words.data, () => this.layered(words)) : this.blankPlane;
  }

  /** Shaders make their own geometry from `gl_VertexID`, so there are no buffers. */
  draw(shader: Shader, vertices: number, uniforms: object): void {
    const { gl } = this;
    const program = this.programs.get(shader) ?? this.compile(shader);
    if (!program) return;
    gl.useProgram(program.program);
    setUniforms(program, uniforms);
    gl.drawArrays(gl.TRIANGLES, 0, vertices);
  }

  /** What went wrong since the last `release`. Asking waits for the driver, so no drag step does. */
  error(): DeviceError | undefined {
    const { gl } = this;
    this.allocated = false;
    // A driver keeps one flag for each kind of error, and gives them one at a time.
    for (let code = gl.getError(); code && !gl.isContextLost(); code = gl.getError()) {
      this.noticed ??= new DeviceError(
        code === gl.OUT_OF_MEMORY
          ? "The graphics device is out of memory. Close other tabs, or use fewer bins."
          : `The graphics driver reported error 0x${code.toString(16)}. Try another browser.`,
      );
    }
    return this.noticed;
  }

  /** After an error any texture may be wrong, so all are made again when they are next needed. */
  release(): void {
    this.uploads.clear();
    this.released.emit();
    this.noticed = undefined;
  }

  private layered({ data, width }: Words): WebGLTexture {
    const { gl } = this;
    const cells = data.length / width;
    const format = { 1: gl.R32UI, 2: gl.RG32UI, 4: gl.RGBA32UI }[width];
    const rows = Math.ceil(Math.min(cells, LAYER) / ROW);
    return this.texture(format, Math.min(cells, ROW), rows, data, Math.ceil(cells / LAYER));
  }

  private compile(shader: Shader): ProgramInfo | undefined {
    const { gl } = this;
    const sources = [PRELUDE + shader.vertex, PRELUDE + shader.fragment];
    const program = gl.isContextLost() ? undefined : createProgramInfo(gl, sources);
    if (gl.isContextLost()) return undefined;
    if (!program) throw new DeviceError("This graphics driver could not compile a shader.");
    this.allocated = true;
    this.programs.set(shader, program);
    return program;
  }
}
