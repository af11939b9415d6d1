import type { Cube } from "../../../data/model/cube";
import type { Frame } from "../../../data/transport/frames";
import { StreamRequest } from "../../../data/transport/stream-request";
import { html } from "../../dom/elements";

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

/** One scan by a registered job. */
export class JobStream extends StreamRequest<Header> {
  snapshot?: Snapshot;

  constructor(cube: Cube, request: object, changed: () => void) {
    super(cube, "stream", request, changed);
  }

  protected async take({ header, payload }: Frame<Header>): Promise<boolean> {
    const { rows, total, media, result, exact } = header;
    const image = media ? await decoded(payload, media) : undefined;
    // It may have been stopped while the image was decoded.
    if (this.state === "running")
      this.snapshot = { progress: exact ? 1 : rows / total, image, result };
    return true;
  }
}
