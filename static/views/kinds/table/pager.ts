import { Emitter } from "../../../data/emitter";
import type { Column } from "../../../data/model/columns";
import type { Cube } from "../../../data/model/cube";
import { SKIPPED_ROWS } from "../../../data/model/limits";
import type { Frame } from "../../../data/transport/frames";
import { StreamRequest, type StreamState } from "../../../data/transport/stream-request";
import type { Scan } from "../../core/view";

/** A drag changes the selection in every frame, and each page costs a scan. */
const SETTLE_MS = 120;

interface Page {
  rows: number;
  total: number;
  exact: boolean;
  /** How many of the rows read so far are selected. */
  matched: number;
  columns: Column[];
  /** The number of its last row, after which the next page starts. */
  last: number | null;
}

class PageStream extends StreamRequest<Page> {
  page?: Page;

  protected take({ header }: Frame<Page>): boolean {
    this.page = header;
    return true;
  }
}

/** Fetches one page at a time of some rows in some order. */
export class Pager implements Scan {
  readonly changed = new Emitter();
  /** The latest that arrived, which is for an earlier request while `waiting`. */
  page?: Page;
  /** Counted from 0. */
  index = 0;

  private question = "";
  /** The last row of each page that has been seen, by index. */
  private readonly ends = new Map<number, number>();
  /** Absent until the request is sent, which a drag puts off. */
  private run?: PageStream;
  private stopped = false;
  private timer = 0;

  constructor(
    private readonly cube: Cube,
    readonly size: number,
  ) {}

  get state(): StreamState {
    return this.run?.state ?? (this.stopped ? "stopped" : "running");
  }

  get error(): Error | undefined {
    return this.run?.error;
  }

  get waiting(): boolean {
    return !this.run?.page;
  }

  get asked(): boolean {
    return this.question !== "";
  }

  get progress(): number {
    return this.page && !this.waiting ? this.page.rows / this.page.total : 0;
  }

  /** How many pages there are, once that is known. */
  get count(): number | undefined {
    if (this.state !== "complete" || !this.page) return undefined;
    return Math.max(Math.ceil(this.page.matched / this.size), 1);
  }

  /** It goes only as deep as one scan can skip, and `index` then says how deep that is. */
  aim(question: object, index: number, soon: boolean): void {
    const key = JSON.stringify(question);
    if (key !== this.question) this.ends.clear();
    const deepest = this.seenBefore(index) + 1 + Math.floor(SKIPPED_ROWS / this.size);
    if (key === this.question && Math.min(index, deepest) === this.index) return;
    this.question = key;
    this.index = Math.min(index, deepest);
    this.start(soon ? 0 : SETTLE_MS);
  }

  retry(): void {
    this.start(0);
  }

  stop(): void {
    if (this.state !== "running") return;
    this.abandon();
    this.stopped = true;
    this.changed.emit();
  }

  private abandon(): void {
    clearTimeout(this.timer);
    this.run?.stop();
  }

  private seenBefore(index: number): number {
    return Math.max(-1, ...[...this.ends.keys()].filter((seen) => seen < index));
  }

  private start(delay: number): void {
    this.abandon();
    this.run = undefined;
    this.stopped = false;
    this.timer = setTimeout(() => this.load(), delay);
    this.changed.emit();
  }

  private load(): void {
    const { size, index } = this;
    const seen = this.seenBefore(index);
    const start = { after: this.ends.get(seen), skip: (index - seen - 1) * size };
    const request = { ...JSON.parse(this.question), size, ...start };
    this.run = new PageStream(this.cube, "rows", request, () => {
      const { page } = this.run ?? {};
      this.page = page ?? this.page;
      if (page?.exact && page.last !== null) this.ends.set(index, page.last);
      this.changed.emit();
    });
  }
}
