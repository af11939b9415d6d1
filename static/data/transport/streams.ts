/** Where the snapshots of a scan come from: the server, or rows that a static site ships. */

import { planesOf } from "../model/aggregate";
import type { Cube } from "../model/cube";
import type { ShippedRows } from "../model/pointer";
import { dimensionsOf, type Question } from "../model/question";
import { planScan } from "../worker/scan-plan";
import type { Tables, Tabulator } from "../worker/tabulator";
import type { StreamHeader } from "./frames";
import { postForFrames } from "./post";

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
      planes: [...planesOf(question.aggregate, true).values()],
      where: Object.fromEntries(question.where),
    }));
    for await (const frame of postForFrames<StreamHeader>(cube, "stream", { queries }, signal)) {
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
      const plan = planScan(cube, shipped, questions);
      let tables = await scanner.run({ scan, plan, wanted: wanted() });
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
