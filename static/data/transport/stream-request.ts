import type { Cube } from "../model/cube";
import type { Frame } from "./frames";
import { asError } from "./http";
import { postForFrames } from "./post";

export type StreamState = "running" | "complete" | "stopped" | "failed";

/** One streamed request that a viewer can watch and stop. Once stopped, it reports nothing more. */
export abstract class StreamRequest<Header> {
  state: StreamState = "running";
  error?: Error;
  private readonly controller = new AbortController();

  constructor(
    cube: Cube,
    route: string,
    request: object,
    private readonly changed: () => void,
  ) {
    void this.follow(postForFrames<Header>(cube, route, request, this.controller.signal));
  }

  stop(): void {
    if (this.state === "running") this.state = "stopped";
    this.controller.abort();
  }

  /** Keeps what it needs of a frame, and says whether it wants the next. */
  protected abstract take(answer: Frame<Header>): boolean | Promise<boolean>;

  private async follow(answers: AsyncIterable<Frame<Header>>): Promise<void> {
    const { controller } = this;
    try {
      for await (const answer of answers) {
        const more = await this.take(answer);
        controller.signal.throwIfAborted();
        if (answer.header.exact || !more) this.state = "complete";
        if (!more) controller.abort();
        this.changed();
      }
    } catch (thrown) {
      if (controller.signal.aborted) return;
      controller.abort();
      this.state = "failed";
      this.error = asError(thrown);
      this.changed();
    }
  }
}
