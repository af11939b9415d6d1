/** Cuts a long merge into passes, so that no fragment's work grows with a brush or a chart. */
import { FAN_IN } from "../limits";
import { type Pass, type Scratch, sizeFor } from "../scratch";

/** What a pass has left for the next: `count` results for each cell, run by run. */
export interface Partials {
  texture: WebGLTexture;
  count: number;
}

interface Merge extends Pick<Pass, "shader" | "layered"> {
  name: string;
  cells: number;
  /** How many each cell has to merge. */
  items: number;
  /** The most that there could be, so that a drag keeps its textures. */
  most?: number;
  /** Of the pass that follows, if it has the same shader: a driver may compile it again for others. */
  formats?: Pass["formats"];
  uniforms(earlier?: Partials): object;
}

/** Merges runs of items until one fragment can merge the rest. Nothing if it can from the start. */
export function partialsOf(scratch: Scratch, merge: Merge): Partials | undefined {
  const { name, shader, cells, formats = [scratch.device.gl.RGBA32UI] } = merge;
  let { items, most = items } = merge;
  let partials: Partials | undefined;
  for (let step = 1; items > FAN_IN; step++) {
    const earlier = partials;
    const runs = Math.ceil(items / FAN_IN);
    most = Math.ceil(most / FAN_IN);
    const { textures } = scratch.run(`${name}, step ${step}`, {
      shader,
      layered: merge.layered,
      size: sizeFor(most * cells),
      cells: runs * cells,
      formats,
      uniforms: () => [merge.uniforms(earlier), { runs }],
    });
    partials = { texture: textures[0], count: runs };
    items = runs;
  }
  return partials;
}
