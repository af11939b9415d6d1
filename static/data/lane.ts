import { planesOf } from "./aggregate";
import type { Cube } from "./cube";
import { readFrames } from "./frames";
import { asError, refusal, transfer } from "./http";
import type { Query } from "./query";
import { dimensionsOf } from "./question";
import type { Tabulator } from "./tabulator";

const MAX_QUERIES = 512;
const MAX_CELLS = 2 ** 24;
const MAX_REFUSALS = 8;
/** How long a superseded request may take over its first snapshot before it is given up. */
const PATIENCE_MS = 1000;

interface Request {
  queries: Query[];
  controller: AbortController;
  /** Whether it makes way as soon as nobody wants it. */
  yields: boolean;
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}

function retryAfter(response: Response): number {
  const header = response.headers.get("Retry-After") ?? "1";
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait >= 0 ? wait : 1000;
}

/** Streams queries with one request running and one waiting, so that the newest brush wins. */
export class Lane {
  private waiting: Query[] = [];
  private running?: Request;
  /** The time before which the server asked not to be called again. */
  private notBefore = 0;

  /**
   * A `patient` lane lets a superseded request deliver one snapshot. Otherwise a brush that keeps
   * moving would abort every request, and the charts would stand still.
   */
  constructor(
    private readonly cube: Cube,
    private readonly tabulator: Tabulator,
    private readonly patient: boolean,
  ) {}

  add(query: Query): void {
    this.waiting.push(query);
    this.review();
  }

  /** Waits until every chart has had its say, so that one pass serves them all. */
  review(): void {
    queueMicrotask(() => {
      this.waiting = this.waiting.filter((query) => query.wanted);
      if (!this.running) {
        if (this.waiting.length > 0) void this.run(this.nextBatch());
      } else if (this.running.yields && !this.running.queries.some((query) => query.wanted)) {
        this.running.controller.abort();
      }
    });
  }

  stop(): void {
    this.waiting = [];
    this.running?.controller.abort();
  }

  private nextBatch(): Query[] {
    let cells = 0;
    const end = this.waiting.findIndex(({ question }, index) => {
      cells += this.cube.cells(question);
      return index > 0 && (index === MAX_QUERIES || cells > MAX_CELLS);
    });
    return this.waiting.splice(0, end < 0 ? this.waiting.length : end);
  }

  private async run(queries: Query[]): Promise<void> {
    const request = { queries, controller: new AbortController(), yields: !this.patient };
    this.running = request;
    for (const query of queries) query.sent = true;
    const timer = setTimeout(() => this.makeWay(request), PATIENCE_MS);
    try {
      await this.receive(request, await this.post(request));
    } catch (thrown) {
      if (!request.controller.signal.aborted) {
        for (const query of queries) if (query.wanted) query.enter("failed", asError(thrown));
        request.controller.abort();
      }
    }
    clearTimeout(timer);
    for (const query of queries) query.sent = false;
    this.running = undefined;
    this.review();
  }

  private makeWay(request: Request): void {
    request.yields = true;
    this.review();
  }

  private async post({ queries, controller: { signal } }: Request): Promise<Response> {
    const body = JSON.stringify({
      manifest: this.cube.pointer.manifest,
      queries: queries.map(({ question }) => ({
        dimensions: dimensionsOf(question),
        planes: planesOf(question.aggregate, true),
        where: Object.fromEntries(question.where),
      })),
    });
    const url = new URL("api/stream", this.cube.base);
    const headers = { "Content-Type": "application/json" };
    for (let refusals = 0; ; refusals++) {
      if (this.notBefore > Date.now()) await pause(this.notBefore - Date.now(), signal);
      const response = await transfer(fetch(url, { method: "POST", headers, body, signal }));
      if (response.ok) return response;
      const busy = response.status === 429 || response.status === 503;
      if (!busy || refusals === MAX_REFUSALS) throw await refusal(response, "The query failed");
      this.notBefore = Date.now() + retryAfter(response);
    }
  }

  private async receive(request: Request, { body }: Response): Promise<void> {
    const { queries, controller } = request;
    let exact = false;
    for await (const frame of body ? readFrames(body) : []) {
      if (frame.header.error) throw new Error(`The query failed: ${frame.header.error}`);
      exact = frame.header.exact;
      if (!exact && frame.header.rows === 0) continue;
      const questions = queries.map((query) =>
        query.wanted || !request.yields ? query.question : undefined,
      );
      const tables = await this.tabulator.run({ frame, questions });
      controller.signal.throwIfAborted();
      for (const [index, table] of tables.entries()) if (table) queries[index].deliver(table);
      if (!exact) this.makeWay(request);
    }
    if (!exact) throw new Error("The query ended before it was exact.");
  }
}
