import { sort } from "d3-array";
import { LRUCache } from "lru-cache";
import { Emitter } from "../emitter";
import type { Cover, Cube } from "../model/cube";
import { REQUEST_QUERIES } from "../model/limits";
import { dimensionsOf, keyOf, type Question } from "../model/question";
import { bytesOf, type Table } from "../model/table";
import { mosaicOf } from "../worker/cover";
import type { Tabulator, Task } from "../worker/tabulator";
import { asError } from "./http";
import { RequestQueue } from "./request-queue";
import { serverStream, shippedStream } from "./streams";
import { TableRequest } from "./table-request";

const CACHE_BYTES = 192 << 20;
/** Past this, four snapshots a second cost more than asking again for each move of the brush. */
const MAX_STREAMED_CELLS = 2 ** 21;
/** A zoomed chart can do with fewer bins, and its window changes too often to afford more. */
const MAX_ZOOMED_CELLS = 2 ** 22;

/** Answers questions from stored tiles where it can, and else by streams from cuboids or a scan. */
export class Source {
  /** Fires when a request starts, advances or is abandoned. */
  readonly changed = new Emitter();
  /** Fires when the viewer stops the scans. */
  readonly stopped = new Emitter();
  private readonly held = new Map<string, TableRequest>();
  private readonly finished = new LRUCache<string, Table>({
    max: 4096,
    maxSize: CACHE_BYTES,
    sizeCalculation: bytesOf,
  });
  /** Apart, so that no cuboid waits for a scan, nor the current brush for the next drag. */
  private readonly queues: Record<"cuboid" | "scan", Record<"ahead" | "direct", RequestQueue>>;

  constructor(
    readonly cube: Cube,
    private readonly tabulator: Tabulator,
  ) {
    const { rows, cuboids } = cube.pointer;
    const pair = (shipped: boolean) => {
      // A worker of its own, so that a scan never holds up the tiles.
      const stream = shipped
        ? shippedStream(cube, tabulator.another())
        : serverStream(cube, tabulator);
      return {
        ahead: new RequestQueue(cube, stream, false),
        direct: new RequestQueue(cube, stream, true),
      };
    };
    this.queues = { cuboid: pair(Boolean(cuboids)), scan: pair(Boolean(rows)) };
  }

  /** The request for a question, held until it is released; nothing if there is no way to answer. */
  ask(question: Question): TableRequest | undefined {
    const key = keyOf(question);
    const request = this.held.get(key) ?? this.open(key, question);
    if (request) request.holders++;
    return request;
  }

  /** Whether `ask` would answer. */
  affords(question: Question): boolean {
    const { cube } = this;
    const cover = cube.cover(question);
    if (!cover && !cube.origin(question)) return false;
    if (question.free.length === 0 || (cover && this.plain(cover, question))) return true;
    const zooms = dimensionsOf(question).some((name) => cube.dimension(name).deepest > 0);
    return cube.cells(question) <= (zooms ? MAX_ZOOMED_CELLS : MAX_STREAMED_CELLS);
  }

  release(request: TableRequest): void {
    if (--request.holders > 0) return;
    this.held.delete(request.key);
    request.abandoned.abort();
    if (request.state === "exact") this.finished.set(request.key, request.table);
    else this.queueOf(request)?.review();
    this.changed.emit();
  }

  get requests(): TableRequest[] {
    return [...this.held.values()];
  }

  /** Those of some questions that would have to be streamed, each once. */
  lacking(questions: readonly Question[]): Question[] {
    const lacks = ([key, question]: [string, Question]) =>
      !this.held.has(key) &&
      !this.finished.has(key) &&
      !this.cube.cover(question) &&
      this.affords(question);
    const distinct = new Map(questions.map((question) => [keyOf(question), question]));
    return [...distinct].filter(lacks).map(([, question]) => question);
  }

  /** Has the server answer in its spare time, and keeps the tables. It is none of the `requests`. */
  async prefetch(questions: Question[], signal: AbortSignal): Promise<void> {
    // As a queue would send them, so that the server can hand the same scan to the real request.
    const batch = sort(questions.slice(0, REQUEST_QUERIES), keyOf);
    const wanted = () => batch.map((question) => !this.held.has(keyOf(question)));
    const stream = serverStream(this.cube, this.tabulator, true);
    for await (const tables of stream(batch, wanted, signal)) {
      for (const [index, table] of tables.entries())
        if (table) this.finished.set(keyOf(batch[index]), table);
    }
  }

  /** Ends all scans. Their charts keep the estimates they have. */
  stop(): void {
    for (const queue of Object.values(this.queues.scan)) queue.stop();
    for (const request of this.requests)
      if (request.origin === "scan" && request.wanted) request.enter("stopped");
    this.stopped.emit();
  }

  /** Starts failed and stopped requests again. */
  retry(which: (request: TableRequest) => boolean = () => true): void {
    for (const request of this.requests) {
      if ((request.state === "failed" || request.state === "stopped") && which(request)) {
        this.start(request);
        request.enter("running");
      }
    }
  }

  private open(key: string, question: Question): TableRequest | undefined {
    const origin = this.cube.origin(question);
    if (!origin || !this.affords(question)) return undefined;
    const request = new TableRequest(key, question, origin);
    this.held.set(key, request);
    const table = this.finished.get(key);
    if (table) request.deliver(table);
    else this.start(request);
    request.changed.listen(() => this.changed.emit());
    this.changed.emit();
    return request;
  }

  private queueOf({ origin, question }: TableRequest): RequestQueue | undefined {
    if (origin === "tile") return undefined;
    return this.queues[origin][question.free.length > 0 ? "ahead" : "direct"];
  }

  /** Whether the question is one stored tile, folded, with nothing zoomed. */
  private plain({ levels }: Cover, question: Question): boolean {
    const names = [...dimensionsOf(question), ...question.where.keys()];
    const unzoomed = levels.every(({ level }) => level === 0);
    return unzoomed && names.every((name) => this.cube.dimensions.has(name));
  }

  private task(cover: Cover, question: Question): Task {
    const base = this.cube.base.href;
    if (!this.plain(cover, question))
      return { base, question, mosaic: mosaicOf(cover, question, this.cube) };
    const dimensions = cover.levels.map(({ name }) => name);
    return { base, question, stored: { ...cover.patches[0], dimensions } };
  }

  private start(request: TableRequest): void {
    const { question } = request;
    const cover = this.cube.cover(question);
    if (!cover) {
      this.queueOf(request)?.add(request);
      return;
    }
    request.sent = true;
    const withdrawn = () => {
      request.sent = false;
    };
    this.tabulator.run(this.task(cover, question), request.abandoned.signal).then(
      ([table]) => (table ? request.deliver(table) : withdrawn()),
      (thrown) => request.enter("failed", asError(thrown)),
    );
  }
}
