import { sort } from "d3-array";
import type { Cube } from "../model/cube";
import { CELLS, REQUEST_QUERIES } from "../model/limits";
import { asError } from "./http";
import type { Stream } from "./streams";
import type { TableRequest } from "./table-request";

/** How long a superseded batch may take over its first snapshot before it is given up. */
const PATIENCE_MS = 1000;

interface Batch {
  requests: TableRequest[];
  controller: AbortController;
  /** Whether it makes way as soon as it is superseded. */
  yields: boolean;
}

/** Streams requests with one batch running and one waiting, so that the newest brush wins. */
export class RequestQueue {
  private waiting: TableRequest[] = [];
  private running?: Batch;

  /**
   * A `patient` queue lets a superseded batch deliver one snapshot. Otherwise a brush that keeps
   * moving would abort every batch, and the charts would stand still.
   */
  constructor(
    private readonly cube: Cube,
    private readonly stream: Stream,
    private readonly patient: boolean,
  ) {}

  add(request: TableRequest): void {
    this.waiting.push(request);
    this.review();
  }

  /** Waits until every chart has had its say, so that one pass serves them all. */
  review(): void {
    queueMicrotask(() => {
      this.waiting = this.waiting.filter((request) => request.wanted);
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
   * A chart ignores its own brush, so its request may outlive the others of its batch. It joins the
   * next, which has to read every row anyway.
   */
  private supersede({ requests, controller }: Batch): void {
    const wanted = requests.filter((request) => request.wanted);
    const replaced = this.waiting.length > 0 && requests.some(({ holders }) => holders === 0);
    if (controller.signal.aborted || (wanted.length > 0 && !replaced)) return;
    controller.abort();
    this.waiting.push(...wanted);
  }

  private nextBatch(): TableRequest[] {
    let cells = 0;
    const end = this.waiting.findIndex(({ question }, index) => {
      cells += this.cube.cells(question);
      return index > 0 && (index === REQUEST_QUERIES || cells > CELLS);
    });
    const batch = this.waiting.splice(0, end < 0 ? this.waiting.length : end);
    // The server shares the work for equal requests: another viewer's, or a prefetch.
    return sort(batch, ({ key }) => key);
  }

  private async run(requests: TableRequest[]): Promise<void> {
    const batch = { requests, controller: new AbortController(), yields: !this.patient };
    this.running = batch;
    for (const request of requests) request.sent = true;
    const timer = setTimeout(() => this.makeWay(batch), PATIENCE_MS);
    try {
      await this.receive(batch);
    } catch (thrown) {
      if (!batch.controller.signal.aborted) {
        for (const request of requests)
          if (request.wanted) request.enter("failed", asError(thrown));
        batch.controller.abort();
      }
    }
    clearTimeout(timer);
    for (const request of requests) request.sent = false;
    this.running = undefined;
    this.review();
  }

  private makeWay(batch: Batch): void {
    batch.yields = true;
    this.review();
  }

  private async receive(batch: Batch): Promise<void> {
    const { requests, controller } = batch;
    const questions = requests.map(({ question }) => question);
    const wanted = () =>
      requests.map(({ wanted, state }) => wanted || (!batch.yields && state === "running"));
    for await (const tables of this.stream(questions, wanted, controller.signal)) {
      controller.signal.throwIfAborted();
      for (const [index, table] of tables.entries()) if (table) requests[index].deliver(table);
      if (tables.some((table) => table?.sample)) this.makeWay(batch);
    }
  }
}
