import type { Cube } from "../model/cube";
import { postForFrames } from "./post";
import type { Change } from "./steps";

/** What the first step draws, and how many times less each later one does. */
export interface Pace {
  samples?: number;
  seconds?: number;
  decay: number;
}

export interface RefineParams extends Pace {
  dimensions: readonly string[];
  value: string;
  where: object;
}

/** Gives the steps of one refinement so far, each time that another arrives. */
export async function* recordSteps(cube: Cube, params: RefineParams, signal: AbortSignal) {
  const changes: Change[] = [];
  for await (const { header } of postForFrames<Change>(cube, "refine", params, signal)) {
    if (header.exact) continue;
    // From here the server only reads on to the exact chart, which the page's own scan brings.
    if (header.step === undefined) return;
    changes.push(header);
    yield changes;
  }
}
