/** Where the snapshots of a scan come from: the server, or rows that a static site ships. */
import { planesOf } from "./aggregate";
import type { Cube } from "./cube";
import { readFrames } from "./frames";
import { refusal, transfer } from "./http";
import type { ShippedRows } from "./manifest";
import { dimensionsOf, type Question } from "./question";
import { planScan } from "./scan-plan";
import type { Tables, Tabulator } from "./tabulator";

const MAX_REFUSALS = 8;

/** Gives a table for each question that is still `wanted`, again and again until they are exact. */
export type Stream = (
  questions: Question[],
  wanted: () => boolean[],
  signal: AbortSignal,
) => AsyncIterable<Tables>;

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}

function retryAfter(response: Response): number {
  const header = response.headers.get("Retry-After") ?? "1";
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait >= 0 ? wait : 1000;
}

export function serverStream(cube: Cube, tabulator: Tabulator): Stream {
  /** The time before which the server asked not to be called again. */
  let notBefore = 0;

  async function post(questions: Question[], signal: AbortSignal): Promise<Response> {
    const body = JSON.stringify({
      manifest: cube.pointer.manifest,
      queries: questions.map((question) => ({
        dimensions: dimensionsOf(question),
        planes: planesOf(question.aggregate, true),
        where: Object.fromEntries(question.where),
      })),
    });
    const url = new URL("api/stream", cube.base);
    const headers = { "Content-Type": "application/json" };
    for (let refusals = 0; ; refusals++) {
      if (notBefore > Date.now()) await pause(notBefore - Date.now(), signal);
      const response = await transfer(fetch(url, { method: "POST", headers, body, signal }));
      if (response.ok) return response;
      const busy = response.status === 429 || response.status === 503;
      if (!busy || refusals === MAX_REFUSALS) throw await refusal(response, "The query failed");
      notBefore = Date.now() + retryAfter(response);
    }
  }

  return async function* (questions, wanted, signal) {
    const { body } = await post(questions, signal);
    let exact = false;
    for await (const frame of body ? readFrames(body) : []) {
      if (frame.header.error) throw new Error(`The query failed: ${frame.header.error}`);
      exact = frame.header.exact;
      if (!exact && frame.header.rows === 0) continue;
      const asked = wanted().map((still, index) => (still ? questions[index] : undefined));
      yield await tabulator.run({ frame, questions: asked });
    }
    if (!exact) throw new Error("The query ended before it was exact.");
  };
}

let scans = 0;

export function shippedStream(cube: Cube, shipped: ShippedRows, scanner: Tabulator): Stream {
  return async function* (questions, wanted) {
    const scan = scans++;
    try {
      let tables = await scanner.run({
        scan,
        plan: planScan(cube, shipped, questions),
        wanted: wanted(),
      });
      yield tables;
      while (tables.some((table) => table?.sample)) {
        tables = await scanner.run({ scan, wanted: wanted() });
        yield tables;
      }
    } finally {
      // A worker that has stopped holds no scan, so this cannot fail in a way that matters.
      scanner.run({ scan }).catch(() => undefined);
    }
  };
}
