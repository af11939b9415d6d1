import type { Cube } from "./cube";
import { asError } from "./http";
import type { Query } from "./query";
import type { Stream } from "./streams";

const MAX_QUERIES = 512;
const MAX_CELLS = 2 ** 24;
/** How long a superseded request may take over its first snapshot before it is given up. */
const PATIENCE_MS = 1000;

interface Request {
  queries: Query[];
  controller: AbortController;
  /** Whether it makes way as soon as it is superseded. */
  yields: boolean;
}

/** Streams queries with one request running and one waiting, so that the newest brush wins. */
export class Lane {
  private waiting: Query[] = [];
  private running?: Request;

  /**
   * A `patient` lane lets a superseded request deliver one snapshot. Otherwise a brush that keeps
   * moving would abort every request, and the charts would stand still.
   */
  constructor(
    private readonly cube: Cube,
    private readonly stream: Stream,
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
      } else if (this.running.yields) this.supersede(this.running);
    });
  }

  stop(): void {
    this.waiting = [];
    this.running?.controller.abort();
  }

  /**
   * A chart ignores its own brush, so its query may outlive the others of its request. It joins the
   * next, which has to read every row anyway.
   */
  private supersede({ queries, controller }: Request): void {
    const wanted = queries.filter((query) => query.wanted);
    const replaced = this.waiting.length > 0 && queries.some(({ holders }) => holders === 0);
    if (controller.signal.aborted || (wanted.length > 0 && !replaced)) return;
    controller.abort();
    this.waiting.push(...wanted);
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
      await this.receive(request);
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

  private async receive(request: Request): Promise<void> {
    const { queries, controller } = request;
    const questions = queries.map(({ question }) => question);
    const wanted = () => queries.map((query) => query.wanted || !request.yields);
    for await (const tables of this.stream(questions, wanted, controller.signal)) {
      controller.signal.throwIfAborted();
      for (const [index, table] of tables.entries()) if (table) queries[index].deliver(table);
      if (tables.some((table) => table?.sample)) this.makeWay(request);
    }
  }
}
