import { ask } from "../../data/ask";
import type { Column } from "../../data/columns";
import type { Cube } from "../../data/cube";
import { Emitter } from "../../data/emitter";
import { asError } from "../../data/http";

/** A drag changes the selection in every frame, and each page costs a scan. */
const SETTLE_MS = 120;

export interface Page {
  rows: number;
  total: number;
  exact: boolean;
  /** How many of the rows read so far are selected. */
  matched: number;
  columns: Column[];
  /** The number of its last row, after which the next page starts. */
  last: number | null;
}

/** Fetches one page at a time of some rows in some order, and remembers the way back. */
export class Pager {
  readonly changed = new Emitter();
  /** The latest that arrived, which is for an earlier request while `waiting`. */
  page?: Page;
  waiting = true;
  error?: Error;

  private question = "";
  private cursors: number[] = [];
  private controller?: AbortController;
  private timer = 0;

  constructor(
    private readonly cube: Cube,
    readonly size: number,
  ) {}

  get index(): number {
    return this.cursors.length;
  }

  get settled(): boolean {
    return this.error !== undefined || (!this.waiting && this.page?.exact === true);
  }

  get hasNext(): boolean {
    return this.settled && (this.index + 1) * this.size < (this.page?.matched ?? 0);
  }

  /** Another selection or order starts again at the first page. */
  aim(question: object, soon: boolean): void {
    const key = JSON.stringify(question);
    if (key === this.question) return;
    this.question = key;
    this.turn([], soon ? 0 : SETTLE_MS);
  }

  first(): void {
    if (this.index > 0) this.turn([]);
  }

  previous(): void {
    if (this.index > 0) this.turn(this.cursors.slice(0, -1));
  }

  next(): void {
    if (this.hasNext && this.page?.last != null) this.turn([...this.cursors, this.page.last]);
  }

  retry(): void {
    this.turn(this.cursors);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.controller?.abort();
  }

  private turn(cursors: number[], delay = 0): void {
    this.stop();
    this.cursors = cursors;
    this.waiting = true;
    this.error = undefined;
    this.timer = setTimeout(() => this.load(), delay);
    this.changed.emit();
  }

  private async load(): Promise<void> {
    this.controller = new AbortController();
    const { signal } = this.controller;
    const request = { ...JSON.parse(this.question), size: this.size, after: this.cursors.at(-1) };
    try {
      for await (const { header } of ask<Page>(this.cube, "rows", request, signal)) {
        this.page = header;
        this.waiting = false;
        this.changed.emit();
      }
    } catch (error) {
      if (signal.aborted) return;
      this.error = asError(error);
      this.changed.emit();
    }
  }
}
