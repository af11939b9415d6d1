import { Emitter } from "../emitter";
import type { Origin } from "../model/cube";
import type { Question } from "../model/question";
import type { Table } from "../model/table";

/** A question on its way to an exact table. Charts that ask the same question share one. */
export class TableRequest {
  state: "running" | "exact" | "stopped" | "failed" = "running";
  /** The snapshot of the most rows. */
  table?: Table;
  error?: Error;
  /** How many feeds want the answer. At zero the request is abandoned for good. */
  holders = 0;
  /** Whether it has gone to the server or the worker, rather than waiting in a queue. */
  sent = false;
  /** Aborts when the last holder lets go. */
  readonly abandoned = new AbortController();
  readonly changed = new Emitter();

  constructor(
    readonly key: string,
    readonly question: Question,
    readonly origin: Origin,
  ) {}

  get wanted(): boolean {
    return this.holders > 0 && this.state === "running";
  }

  deliver(table: Table): void {
    // A scan that has started again takes a while to better the estimate that it gave before.
    const behind = table.sample && table.sample.rows < (this.table?.sample?.rows ?? 0);
    if (!behind) this.table = table;
    this.enter(table.sample ? "running" : "exact");
  }

  enter(state: TableRequest["state"], error?: Error): void {
    this.state = state;
    this.error = error;
    this.changed.emit();
  }
}
