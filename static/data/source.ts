import { LRUCache } from "lru-cache";
import { type Cover, mosaicOf } from "./cover";
import type { Cube } from "./cube";
import { Emitter } from "./emitter";
import { asError } from "./http";
import { Lane } from "./lane";
import { Query } from "./query";
import { dimensionsOf, keyOf, type Question } from "./question";
import { serverStream, shippedStream } from "./streams";
import { bytesOf, type Table } from "./table";
import type { Tabulator, Task } from "./tabulator";

const CACHE_BYTES = 192 << 20;
/** Past this, four snapshots a second cost more than asking again for each move of the brush. */
const MAX_STREAMED_CELLS = 2 ** 21;
/** A zoomed chart can do with fewer bins, and its window changes too often to afford more. */
const MAX_ZOOMED_CELLS = 2 ** 22;

/** Answers questions from stored tiles where it can, and from streams otherwise. */
export class Source {
  /** Fires when a query starts, advances or is abandoned. */
  readonly changed = new Emitter();
  private readonly held = new Map<string, Query>();
  private readonly finished = new LRUCache<string, Table>({
    max: 4096,
    maxSize: CACHE_BYTES,
    sizeCalculation: bytesOf,
  });
  /** Two lanes, so that a long scan for the next drag never holds up the current brush. */
  private readonly ahead: Lane;
  private readonly direct: Lane;

  constructor(
    readonly cube: Cube,
    private readonly tabulator: Tabulator,
  ) {
    const { rows } = cube.pointer;
    // A worker of its own, so that a scan never holds up the tiles.
    const stream = rows
      ? shippedStream(cube, rows, tabulator.another())
      : serverStream(cube, tabulator);
    this.ahead = new Lane(cube, stream, false);
    this.direct = new Lane(cube, stream, true);
  }

  /** The query for a question, held until it is released; nothing if there is no way to answer. */
  ask(question: Question): Query | undefined {
    const key = keyOf(question);
    const query = this.held.get(key) ?? this.open(key, question);
    if (query) query.holders++;
    return query;
  }

  /** Whether `ask` would answer. */
  affords(question: Question): boolean {
    const { cube } = this;
    const cover = cube.cover(question);
    if (!cover && !cube.streams) return false;
    if (question.free.length === 0 || (cover && this.plain(cover, question))) return true;
    const zooms = dimensionsOf(question).some((name) => cube.dimension(name).deepest > 0);
    return cube.cells(question) <= (zooms ? MAX_ZOOMED_CELLS : MAX_STREAMED_CELLS);
  }

  release(query: Query): void {
    if (--query.holders > 0) return;
    this.held.delete(query.key);
    query.abandoned.abort();
    if (query.state === "exact") this.finished.set(query.key, query.table);
    else if (query.streamed) this.laneOf(query).review();
    this.changed.emit();
  }

  get queries(): Query[] {
    return [...this.held.values()];
  }

  /** Ends all scans. Their charts keep the estimates they have. */
  stop(): void {
    this.ahead.stop();
    this.direct.stop();
    for (const query of this.queries) if (query.streamed && query.wanted) query.enter("stopped");
  }

  /** Starts failed and stopped queries again. */
  retry(which: (query: Query) => boolean = () => true): void {
    for (const query of this.queries) {
      if ((query.state === "failed" || query.state === "stopped") && which(query)) {
        this.start(query);
        query.enter("running");
      }
    }
  }

  private open(key: string, question: Question): Query | undefined {
    if (!this.affords(question)) return undefined;
    const query = new Query(key, question, !this.cube.cover(question));
    this.held.set(key, query);
    const table = this.finished.get(key);
    if (table) query.deliver(table);
    else this.start(query);
    query.changed.listen(() => this.changed.emit());
    this.changed.emit();
    return query;
  }

  private laneOf({ question }: Query): Lane {
    return question.free.length > 0 ? this.ahead : this.direct;
  }

  /** Whether the question is one stored tile, folded, with nothing zoomed. */
  private plain({ levels }: Cover, question: Question): boolean {
    const names = [...dimensionsOf(question), ...question.where.keys()];
    return (
      levels.every(({ level }) => level === 0) &&
      names.every((name) => this.cube.dimensions.has(name))
    );
  }

  private task(cover: Cover, question: Question): Task {
    const base = this.cube.base.href;
    if (!this.plain(cover, question))
      return { base, question, mosaic: mosaicOf(cover, question, this.cube) };
    const dimensions = cover.levels.map(({ name }) => name);
    return { base, question, stored: { ...cover.patches[0], dimensions } };
  }

  private start(query: Query): void {
    const { question } = query;
    const cover = this.cube.cover(question);
    if (!cover) {
      this.laneOf(query).add(query);
      return;
    }
    query.sent = true;
    const withdrawn = () => {
      query.sent = false;
    };
    this.tabulator.run(this.task(cover, question), query.abandoned.signal).then(
      ([table]) => (table ? query.deliver(table) : withdrawn()),
      (thrown) => query.enter("failed", asError(thrown)),
    );
  }
}
