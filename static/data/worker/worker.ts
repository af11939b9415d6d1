/** Decodes and tabulates tiles off the page's thread. */
import { planesOf } from "../model/aggregate";
import { emptyPlanes, type Planes } from "../model/parts";
import { dimensionsOf, type Question } from "../model/question";
import { type Table, tabulate, wordsOf } from "../model/table";
import { cellsIn, fold, mergeInto } from "../model/tile";
import type { Frame, StreamHeader } from "../transport/frames";
import { asError } from "../transport/http";
import type { Mosaic } from "./cover";
import { ShippedScan } from "./scan";
import { ARRAYS } from "./shipped";
import { readPlanes } from "./stored-planes";
import type { Message, Reply, Task } from "./tabulator";

/** Patches that are read at a time: as many as a browser downloads at once. */
const READERS = 6;

/** The tasks that somebody still waits for. */
const wanted = new Set<number>();
const scans = new Map<number, ShippedScan>();

function inflate(buffer: ArrayBuffer): Promise<ArrayBuffer> {
  const inflated = new Response(buffer).body?.pipeThrough(new DecompressionStream("deflate"));
  return new Response(inflated).arrayBuffer();
}

async function fromFrame(frame: Frame<StreamHeader>, questions: (Question | undefined)[]) {
  const { header } = frame;
  const sent = frame.payload.buffer as ArrayBuffer;
  const buffer = header.deflated ? await inflate(sent) : sent;
  const { rows, total } = header;
  return questions.map((question, index) => {
    if (!question) return undefined;
    const { shape, planes: places, exact = header.exact } = header.results[index];
    const sample = exact ? undefined : { rows, total };
    const planes = {} as Planes;
    for (const [part, name] of planesOf(question.aggregate, sample !== undefined)) {
      const { type, offset } = places[name];
      planes[part] =
        type === "u64"
          ? Float64Array.from(new BigUint64Array(buffer, offset, cellsIn(shape)), Number)
          : new ARRAYS[type](buffer, offset, cellsIn(shape));
    }
    return tabulate({ shape, planes }, question, sample);
  });
}

async function fromMosaic(id: number, base: string, { shape, placed }: Mosaic, question: Question) {
  // A fast pan withdraws most of its tasks, and those messages are queued behind this one.
  await new Promise((resolve) => setTimeout(resolve));
  if (!wanted.has(id)) return undefined;
  const names = planesOf(question.aggregate);
  const planes = emptyPlanes(names.keys(), cellsIn(shape));
  // In a fixed order, so that a sum of floats does not depend on which download ends first.
  for (let next = 0; next < placed.length; next += READERS) {
    const batch = placed.slice(next, next + READERS);
    const read = await Promise.all(batch.map(({ stored }) => readPlanes(base, stored, names)));
    if (!wanted.has(id)) return undefined;
    for (const [index, { steps }] of batch.entries()) mergeInto(planes, read[index], steps);
  }
  return tabulate({ shape, planes }, question);
}

async function fromScan({ scan, plan, wanted: tables }: Extract<Task, { scan: number }>) {
  if (!tables) {
    scans.delete(scan);
    return [];
  }
  if (plan) scans.set(scan, await ShippedScan.open(plan));
  const running = scans.get(scan);
  if (!running) throw new Error("The scan was lost.");
  return running.advance(tables);
}

async function carryOut(id: number, task: Task): Promise<(Table | undefined)[]> {
  if ("frame" in task) return fromFrame(task.frame, task.questions);
  if ("scan" in task) return fromScan(task);
  const { base, question } = task;
  if ("mosaic" in task) return [await fromMosaic(id, base, task.mosaic, question)];
  const planes = await readPlanes(base, task.stored, planesOf(question.aggregate));
  const tile = { ...task.stored, planes };
  return [tabulate(fold(tile, dimensionsOf(question), question.where), question)];
}

self.onmessage = async ({ data: { id, task } }: MessageEvent<Message>) => {
  if (!task) {
    wanted.delete(id);
    return;
  }
  wanted.add(id);
  try {
    const tables = await carryOut(id, task);
    const words = tables.flatMap((table) => (table ? wordsOf(table) : []));
    const transfer = words.map(({ data }) => data.buffer);
    self.postMessage({ id, tables } satisfies Reply, { transfer });
  } catch (thrown) {
    const { name, message } = asError(thrown);
    self.postMessage({ id, error: { name, message } } satisfies Reply);
  }
  wanted.delete(id);
};
