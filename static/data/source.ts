import { LRUCache } from "lru-cache";
import type { Cube } from "./cube";
import { Emitter } from "./emitter";
import { asError } from "./http";
import { Lane } from "./lane";
import { Query } from "./query";
import { keyOf, type Question } from "./question";
import { bytesOf, type Table } from "./table";
import type { Tabulator } from "./tabulator";

const CACHE_BYTES = 192 << 20;
/** Past this, four snapshots a second cost more than asking again for each move of the brush. */
const MAX_STREAMED_CELLS = 2 ** 21;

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
    this.ahead = new Lane(cube, tabulator, false);
    this.direct = new Lane(cube, tabulator, true);
  }

  /** The query for a question, held until it is released; nothing if there is no way to answer. */
  ask(question: Question): Query | undefined {
    const key = keyOf(question);
    const query = this.held.get(key) ?? this.open(key, question);
    if (query) query.holders++;
    return query;
  }

  release(query: Query): void {
    if (--query.holders > 0) return;
    this.held.delete(query.key);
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
    const streamed = !this.cube.cover(question);
    const tooLarge = question.free.length > 0 && this.cube.cells(question) > MAX_STREAMED_CELLS;
    if (streamed && (!this.cube.streams || tooLarge)) return undefined;
    const query = new Query(key, question, streamed);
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

  private start(query: Query): void {
    const { question } = query;
    const stored = this.cube.cover(question);
    if (!stored) {
      this.laneOf(query).add(query);
      return;
    }
    this.tabulator.run({ base: this.cube.base.href, stored, question }).then(
      ([table]) => table && query.deliver(table),
      (thrown) => query.enter("failed", asError(thrown)),
    );
  }
}
