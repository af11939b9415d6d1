import { ask } from "../../data/ask";
import type { Cube } from "../../data/cube";
import { asError } from "../../data/http";
import { html } from "../dom";

interface Header {
  rows: number;
  total: number;
  media?: string;
  result?: unknown;
}

/** What a job has made of the rows so far: an image that is ready to show, or else JSON. */
export interface Snapshot {
  progress: number;
  image?: HTMLImageElement;
  result?: unknown;
}

async function decoded(payload: Uint8Array, type: string): Promise<HTMLImageElement> {
  const image = html("img");
  image.src = URL.createObjectURL(new Blob([payload as Uint8Array<ArrayBuffer>], { type }));
  try {
    await image.decode();
    return image;
  } catch {
    throw new Error("The job's image could not be read.");
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** One scan by a registered job. Once stopped, it reports nothing more. */
export class JobRun {
  state: "running" | "exact" | "stopped" | "failed" = "running";
  snapshot?: Snapshot;
  error?: Error;
  private readonly controller = new AbortController();

  constructor(
    cube: Cube,
    request: object,
    private readonly changed: () => void,
  ) {
    void this.run(cube, request);
  }

  stop(): void {
    if (this.state === "running") this.state = "stopped";
    this.controller.abort();
  }

  private async run(cube: Cube, request: object): Promise<void> {
    const { signal } = this.controller;
    try {
      for await (const { header, payload } of ask<Header>(cube, "stream", request, signal)) {
        const { rows, total, media, result, exact } = header;
        const image = media ? await decoded(payload, media) : undefined;
        signal.throwIfAborted();
        this.snapshot = { progress: exact ? 1 : rows / total, image, result };
        if (exact) this.state = "exact";
        this.changed();
      }
    } catch (thrown) {
      if (signal.aborted) return;
      this.controller.abort();
      this.state = "failed";
      this.error = asError(thrown);
      this.changed();
    }
  }
}
