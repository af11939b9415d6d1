/** Where the snapshots of a scan come from: the server, or the columns that a static site ships. */

import { planesOf } from "../model/aggregate";
import type { Cube } from "../model/cube";
import { dimensionsOf, type Question } from "../model/question";
import { planScan, type ScanPlan } from "../worker/scan-plan";
import type { Tables, Tabulator } from "../worker/tabulator";
import { newest, type StreamHeader } from "./frames";
import { postForFrames } from "./post";

/** Gives a table for each question that is still `wanted`, again and again until they are exact. */
export type Stream = (
  questions: Question[],
  wanted: () => boolean[],
  signal: AbortSignal,
) => AsyncIterable<Tables>;

/** A drag's tables take a while to make and paint, which is wasted if the exact ones come by then. */
const GRACE_MS = 150;

/** A tunnel to another machine has a loopback address too, but takes longer than this to answer. */
const NEAR_MS = 20;

/** On this machine, packing and unpacking a frame takes longer than sending it as it is. */
let deflate: boolean | undefined;

function onThisMachine({ hostname, origin }: URL): boolean {
  const quick = ({ name, transferSize, requestStart, responseStart }: PerformanceResourceTiming) =>
    name.startsWith(origin) && transferSize > 0 && responseStart - requestStart < NEAR_MS;
  const loaded = performance.getEntriesByType("resource") as PerformanceResourceTiming[];
  return ["localhost", "127.0.0.1", "[::1]"].includes(hostname) && loaded.some(quick);
}

function queryOf(question: Question) {
  const planes = [...planesOf(question.aggregate).values()];
  const sampled = [...planesOf(question.aggregate, true).values()];
  return {
    dimensions: dimensionsOf(question),
    planes,
    sample_planes: sampled.filter((name) => !planes.includes(name)),
    where: Object.fromEntries(question.where),
  };
}

/** A `prefetch` gives only exact tables. */
export function serverStream(cube: Cube, tabulator: Tabulator, prefetch = false): Stream {
  return async function* (questions, wanted, signal) {
    deflate ??= !onThisMachine(cube.base);
    const request = { queries: questions.map(queryOf), mixed: true, deflate };
    // A cuboid answers as quickly as a tile does, so it need not wait for a turn either.
    const scans = questions.some((question) => !cube.cuboid(question));
    const use = prefetch ? "prefetch" : scans ? "scan" : "instant";
    const frames = postForFrames<StreamHeader>(cube, "stream", request, signal, use);
    const grace = questions.some(({ free }) => free.length > 0) ? GRACE_MS : 0;
    for await (const frame of newest(frames, grace)) {
      if (!frame.header.exact && (prefetch || frame.header.rows === 0)) continue;
      const asked = wanted().map((still, index) => (still ? questions[index] : undefined));
      yield await tabulator.run({ frame, questions: asked });
    }
  };
}

let scans = 0;

export function shippedStream(cube: Cube, scanner: Tabulator): Stream {
  return async function* (questions, wanted) {
    const scan = scans++;
    try {
      let plan: ScanPlan | undefined = planScan(cube, questions);
      for (let more = true; more; plan = undefined) {
        const asked = wanted();
        const tables = await scanner.run({ scan, plan, wanted: asked });
        more = tables.some((table, index) => asked[index] && (!table || table.sample));
        yield tables;
      }
    } finally {
      // A worker that has stopped holds no scan, so this cannot fail in a way that matters.
      scanner.run({ scan }).catch(() => undefined);
    }
  };
}
