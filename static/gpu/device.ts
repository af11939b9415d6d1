import { LRUCache } from "lru-cache";
import { createProgramInfo, createTexture, type ProgramInfo, setUniforms } from "twgl.js";
import { MAX_RANGES } from "../data/model/question";
import { ROW, type Words } from "../data/model/word-encoding";
import common from "./shaders/field.glsl";

const TEXTURE_BYTES = 256 << 20;
/** No plane counts for more, so that the five of one roll-up never push each other out. */
const PLANE_BYTES = TEXTURE_BYTES / 8;
const PRELUDE = `#version 300 es\n#define ROW ${ROW}\n#define MAX_RANGES ${MAX_RANGES}\n${common}\n`;

export interface Shader {
  vertex: string;
  fragment: string;
}

/** What lives as long as one WebGL context: programs, and the textures of tables. */
export class Device {
  /** Bound to the samplers that a pass does not read. */
  readonly blank: WebGLTexture;
  private readonly programs = new Map<Shader, ProgramInfo>();
  private readonly planes: LRUCache<Words, WebGLTexture>;

  constructor(readonly gl: WebGL2RenderingContext) {
    this.planes = new LRUCache({
      max: 2048,
      maxSize: TEXTURE_BYTES,
      sizeCalculation: (_, { data }) => Math.min(data.byteLength, PLANE_BYTES),
      dispose: (texture) => gl.deleteTexture(texture),
    });
    this.blank = this.texture(gl.R32UI, 1, 1, new Uint32Array(1));
    gl.disable(gl.DITHER);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  texture(internalFormat: number, width: number, height: number, src?: ArrayBufferView) {
    const { gl } = this;
    const fixed = { minMag: gl.NEAREST, wrap: gl.CLAMP_TO_EDGE, auto: false };
    return createTexture(gl, { internalFormat, width, height, src, ...fixed });
  }

  plane(words: Words): WebGLTexture {
    let texture = this.planes.get(words);
    if (!texture) {
      const { gl } = this;
      const cells = words.data.length / words.width;
      const format = { 1: gl.R32UI, 2: gl.RG32UI, 4: gl.RGBA32UI }[words.width];
      texture = this.texture(format, Math.min(cells, ROW), Math.ceil(cells / ROW), words.data);
      this.planes.set(words, texture);
    }
    return texture;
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

  private compile(shader: Shader): ProgramInfo | undefined {
    if (this.gl.isContextLost()) return undefined;
    const program = createProgramInfo(this.gl, [
      PRELUDE + shader.vertex,
      PRELUDE + shader.fragment,
    ]);
    if (!program) throw new Error("This graphics driver could not compile a shader.");
    this.programs.set(shader, program);
    return program;
  }
}
