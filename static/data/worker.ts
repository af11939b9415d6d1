/** Decodes and tabulates tiles off the page's thread. */
import { unzlibSync } from "fflate";
import { planesOf } from "./aggregate";
import type { Frame } from "./frames";
import { asError } from "./http";
import { readTile } from "./pages";
import { dimensionsOf, type Question } from "./question";
import { type Table, tabulate, wordsOf } from "./table";
import type { Order, Reply } from "./tabulator";
import { cellsIn, fold, type Plane } from "./tile";

const ARRAYS = { u8: Uint8Array, u16: Uint16Array, u32: Uint32Array, f64: Float64Array };

function fromFrame({ header, payload }: Frame, questions: (Question | undefined)[]) {
  const buffer = (header.deflated ? unzlibSync(payload).slice() : payload).buffer as ArrayBuffer;
  const sample = header.exact ? undefined : { rows: header.rows, total: header.total };
  return questions.map((question, index) => {
    if (!question) return undefined;
    const { shape, planes: places } = header.results[index];
    const planes: Record<string, Plane> = {};
    for (const [name, { type, offset }] of Object.entries(places)) {
      planes[name] =
        type === "u64"
          ? Float64Array.from(new BigUint64Array(buffer, offset, cellsIn(shape)), Number)
          : new ARRAYS[type](buffer, offset, cellsIn(shape));
    }
    return tabulate({ dimensions: dimensionsOf(question), shape, planes }, question, sample);
  });
}

async function carryOut(order: Order): Promise<(Table | undefined)[]> {
  if ("frame" in order) return fromFrame(order.frame, order.questions);
  const { base, stored, question } = order;
  const tile = await readTile(base, stored, planesOf(question.aggregate));
  return [tabulate(fold(tile, dimensionsOf(question), question.where), question)];
}

self.onmessage = async ({ data: { id, order } }: MessageEvent<{ id: number; order: Order }>) => {
  try {
    const tables = await carryOut(order);
    const words = tables.flatMap((table) => (table ? wordsOf(table) : []));
    self.postMessage({ id, tables } satisfies Reply, {
      transfer: words.map(({ data }) => data.buffer),
    });
  } catch (thrown) {
    const { name, message } = asError(thrown);
    self.postMessage({ id, error: { name, message } } satisfies Reply);
  }
};
