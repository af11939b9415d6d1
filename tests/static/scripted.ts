/** Stand-ins for the server, whose answers a test gives one at a time. */
import { Cube } from "../../static/data/model/cube";
import type { Question } from "../../static/data/model/question";
import type { Table } from "../../static/data/model/table";

/** Lets promises run, and the fake clock go on. */
export const settle = (milliseconds = 0) => vi.advanceTimersByTimeAsync(milliseconds);

/** One call to the server. Like a real one, it may go on answering for a moment after its abort. */
export class Call<Params, Answer> {
  private next = Promise.withResolvers<{ answer?: Answer }>();

  constructor(
    readonly params: Params,
    readonly signal: AbortSignal,
  ) {}

  async *[Symbol.asyncIterator]() {
    for (let { answer } = await this.next.promise; answer; { answer } = await this.next.promise) {
      this.next = Promise.withResolvers();
      yield answer;
    }
  }

  async send(answer: Answer) {
    this.next.resolve({ answer });
    await settle();
  }

  async finish(answer: Answer) {
    await this.send(answer);
    this.next.resolve({});
    await settle();
  }

  async fail(error: Error) {
    this.next.reject(error);
    await settle();
  }
}

export function scriptedLoad<Params, Answer>() {
  const calls: Call<Params, Answer>[] = [];
  const load = (params: Params, signal: AbortSignal) => {
    calls.push(new Call(params, signal));
    return calls[calls.length - 1];
  };
  return { calls, load };
}

/** A scan of the tablets, which ends when it is aborted, as `fetch` does. */
export function scriptedStream() {
  const { calls, load } = scriptedLoad<Question[], (Table | undefined)[]>();
  const stream = (questions: Question[], _wanted: unknown, signal: AbortSignal) => {
    const call = load(questions, signal);
    signal.addEventListener("abort", () => call.fail(signal.reason));
    return call;
  };
  return { calls, stream };
}

/** A table of four cells: exact, or from so many rows out of 100. */
export const tableOf = (rows?: number) =>
  ({
    shape: [1, 1, 4, 1],
    count: { data: new Uint32Array(4) },
    sample: rows === undefined ? undefined : { rows, total: 100 },
  }) as unknown as Table;

/** Three dimensions, with stored tiles for `a` alone and for `a` with `b`. `c` needs a scan. */
export function smallCube({ tablets = true, cuboids = [] as object[] } = {}) {
  const about = { title: "", type: "number", edges: [0, 1, 2, 3] };
  const tile = (...dimensions: string[]) => ({
    dimensions,
    shape: dimensions.map(() => 6),
    planes: { count: {} },
  });
  const manifest = {
    rows: 100,
    dimensions: { a: about, b: about, c: about },
    views: [],
    tiles: [tile("a"), tile("a", "b")],
    cuboids,
    tablets: tablets ? {} : undefined,
  };
  const pointer = { format: 1, manifest: "", live: true };
  return new Cube(new URL("http://127.0.0.1/"), pointer, manifest as never);
}
