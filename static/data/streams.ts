/** Where the snapshots of a scan come from: the server, or rows that a static site ships. */
import { planesOf } from "./aggregate";
import { ask } from "./ask";
import type { Cube } from "./cube";
import type { StreamHeader } from "./frames";
import type { ShippedRows } from "./manifest";
import { dimensionsOf, type Question } from "./question";
import { planScan } from "./scan-plan";
import type { Tables, Tabulator } from "./tabulator";

/** Gives a table for each question that is still `wanted`, again and again until they are exact. */
export type Stream = (
  questions: Question[],
  wanted: () => boolean[],
  signal: AbortSignal,
) => AsyncIterable<Tables>;

export function serverStream(cube: Cube, tabulator: Tabulator): Stream {
  return async function* (questions, wanted, signal) {
    const queries = questions.map((question) => ({
      dimensions: dimensionsOf(question),
      planes: planesOf(question.aggregate, true),
      where: Object.fromEntries(question.where),
    }));
    for await (const frame of ask<StreamHeader>(cube, "stream", { queries }, signal)) {
      if (!frame.header.exact && frame.header.rows === 0) continue;
      const asked = wanted().map((still, index) => (still ? questions[index] : undefined));
      yield await tabulator.run({ frame, questions: asked });
    }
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
