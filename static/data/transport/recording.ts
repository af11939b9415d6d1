import type { Cube } from "../model/cube";
import type { Frame } from "./frames";
import type { Change } from "./steps";
import { StreamRequest } from "./stream-request";

/** What the first step draws, and how many times less each later one does. */
export interface Pace {
  samples?: number;
  seconds?: number;
  decay: number;
}

interface RefineRequest extends Pace {
  dimensions: readonly string[];
  value: string;
  where: object;
}

/** The steps of one refinement, kept as they arrive. */
export class Recording extends StreamRequest<Change> {
  readonly changes: Change[] = [];

  constructor(cube: Cube, request: RefineRequest, changed: () => void) {
    super(cube, "refine", request, changed);
  }

  protected take({ header }: Frame<Change>): boolean {
    if (header.exact) return true;
    // From here the server only reads on to the exact chart, which the page's own scan brings.
    if (header.step === undefined) return false;
    this.changes.push(header);
    return true;
  }
}
