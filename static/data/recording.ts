import { ask } from "./ask";
import type { Cube } from "./cube";
import { asError } from "./http";
import type { Change } from "./steps";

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
export class Recording {
  readonly changes: Change[] = [];
  state: "running" | "complete" | "stopped" | "failed" = "running";
  error?: Error;
  private readonly controller = new AbortController();

  constructor(
    cube: Cube,
    request: RefineRequest,
    private readonly changed: () => void,
  ) {
    void this.record(cube, request);
  }

  stop(): void {
    if (this.state === "running") this.state = "stopped";
    this.controller.abort();
  }

  private async record(cube: Cube, request: RefineRequest): Promise<void> {
    const { signal } = this.controller;
    try {
      for await (const { header } of ask<Change>(cube, "refine", request, signal)) {
        // From here the server only reads on to the exact chart, which the page's own scan brings.
        if (header.step === undefined && !header.exact) break;
        if (!header.exact) this.changes.push(header);
        this.changed();
      }
      this.state = "complete";
    } catch (thrown) {
      if (signal.aborted) return;
      this.state = "failed";
      this.error = asError(thrown);
    }
    this.controller.abort();
    this.changed();
  }
}
