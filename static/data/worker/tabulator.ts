import type { StoredTile } from "../model/manifest";
import type { Question } from "../model/question";
import type { Table } from "../model/table";
import type { Frame, StreamHeader } from "../transport/frames";
import { Unreachable } from "../transport/http";
import type { Mosaic } from "./cover";
import type { ScanPlan } from "./scan-plan";

export type Task =
  | { base: string; stored: StoredTile; question: Question }
  | { base: string; mosaic: Mosaic; question: Question }
  /** A gap among the questions skips a result that nobody waits for. */
  | { frame: Frame<StreamHeader>; questions: (Question | undefined)[] }
  /** A slice of a scan of shipped columns. The first has the plan; without `wanted`, the scan ends. */
  | { scan: number; plan?: ScanPlan; wanted?: boolean[] };

/** Without a task, it withdraws the one with that id. */
export type Message = { id: number; task?: Task };

export type Tables = (Table | undefined)[];

export type Reply = { id: number } & (
  | { tables: Tables }
  | { error: { name: string; message: string } }
);

/** Sends tasks to the worker that turns tiles and rows into tables, and awaits its replies. */
export class Tabulator {
  private worker?: Worker;
  private serial = 0;
  private readonly waiting = new Map<number, [(tables: Tables) => void, (error: Error) => void]>();

  constructor(private readonly script: URL) {
    this.worker = this.start();
  }

  another(): Tabulator {
    return new Tabulator(this.script);
  }

  /** A mosaic whose signal aborts may come back without a table. */
  run(task: Task, signal?: AbortSignal): Promise<Tables> {
    const id = this.serial++;
    this.worker ??= this.start();
    this.worker.postMessage({ id, task }, "frame" in task ? [task.frame.payload.buffer] : []);
    const withdraw = () => this.waiting.has(id) && this.worker?.postMessage({ id });
    signal?.addEventListener("abort", withdraw);
    return new Promise((resolve, reject) => this.waiting.set(id, [resolve, reject]));
  }

  private start(): Worker {
    const worker = new Worker(this.script);
    worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
      const [resolve, reject] = this.waiting.get(reply.id) ?? [];
      this.waiting.delete(reply.id);
      if ("tables" in reply) resolve?.(reply.tables);
      else if (reply.error.name === "Unreachable") reject?.(new Unreachable());
      else reject?.(new Error(reply.error.message));
    };
    worker.onerror = () => {
      worker.terminate();
      this.worker = undefined;
      for (const [, reject] of this.waiting.values()) reject(new Error("The decoder stopped."));
      this.waiting.clear();
    };
    return worker;
  }
}
