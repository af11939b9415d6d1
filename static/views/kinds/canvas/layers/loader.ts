import { LRUCache } from "lru-cache";
import { Emitter } from "../../../../data/emitter";
import type { Cube } from "../../../../data/model/cube";
import { asError } from "../../../../data/transport/http";
import type { TrackedRequest } from "../../../../data/transport/latest-request";
import { postForLastFrame } from "../../../../data/transport/post";
import type { Point } from "../../../geometry/plot-layout";
import { type Box, holds } from "../camera";
import { boxAround, MARGINS, marginFor, tilesUnder } from "./boxes";
import { type BatchHeader, ObjectBatch } from "./object-batch";

const CACHED_OBJECTS = 400_000;
const PARALLEL = 4;
/** A sample or a density serves until the view is this much closer or further than it was. */
const DRIFT = 1.3;

interface Held {
  question: string;
  batch: ObjectBatch;
  scale: number;
  margin: number;
}

/** The batches that a view has fetched, for all its canvases, so that going back costs nothing. */
export type BatchCache = LRUCache<string, Held>;

export const batchCache = (): BatchCache =>
  new LRUCache({ maxSize: CACHED_OBJECTS, sizeCalculation: ({ batch }) => batch.count + 1000 });

export interface LoadTarget {
  /** The request without its box: canvas, layer, where and match. */
  question: string;
  /** Absent for all of the layer. */
  view?: Box;
  scale: number;
}

/**
 * Keeps one layer supplied with the objects in view, by dynamic boxes or by tiles. A pan lets a
 * request finish, since its objects will likely be needed; only another question aborts it.
 */
export class Loader implements TrackedRequest {
  shown: ObjectBatch[] = [];
  /** Whether they cover the view and answer the question. */
  current = false;
  error?: Error;
  readonly changed = new Emitter();

  /** Whether what is shown is for an earlier selection. */
  private stale = false;
  private target?: LoadTarget;
  /** The last box that arrived. Many large layers may push it out of the cache. */
  private latest: Held[] = [];
  private heading: Point = [0, 0];
  private readonly running = new Map<string, AbortController>();

  constructor(
    private readonly cube: Cube,
    private readonly cache: BatchCache,
    private readonly options: { limit: number; tile?: number },
    signal: AbortSignal,
  ) {
    signal.addEventListener("abort", () => this.stop());
  }

  get state(): TrackedRequest["state"] {
    if (this.error) return "failed";
    if (this.current) return "complete";
    return this.running.size > 0 ? "running" : "idle";
  }

  want(target: LoadTarget): void {
    const before = this.target;
    if (before && before.question !== target.question) {
      this.stop();
      this.stale = true;
      this.error = undefined;
    }
    const [from, to] = [before?.view, target.view];
    if (from && to && from.join() !== to.join()) {
      this.heading = before?.scale === target.scale ? [to[0] - from[0], to[1] - from[1]] : [0, 0];
    }
    this.target = target;
    this.review();
  }

  retry(): void {
    this.error = undefined;
    this.review();
    this.changed.emit();
  }

  private stop(): void {
    for (const controller of this.running.values()) controller.abort();
    this.running.clear();
  }

  private review(): void {
    const { target, options } = this;
    if (!target) return;
    if (!target.view) this.fixed(target, [undefined]);
    else if (options.tile) this.fixed(target, tilesUnder(target.view, options.tile, target.scale));
    else this.dynamic(target, target.view);
  }

  private fixed(target: LoadTarget, boxes: (Box | undefined)[]): void {
    // A view may need more than the cache holds, so what is on show counts too.
    const batches = boxes.map(
      (box) =>
        this.cache.get(keyOf(target, box))?.batch ??
        (!this.stale && this.shown.find((own) => `${own.box}` === `${box}`)),
    );
    const have = batches.filter((batch) => batch instanceof ObjectBatch);
    this.current = have.length === boxes.length;
    if (have.length > 0) this.show(have);
    for (const [at, box] of boxes.entries()) {
      if (!batches[at] && this.running.size < PARALLEL) void this.fetch(target, box, 0);
    }
  }

  private dynamic(target: LoadTarget, view: Box): void {
    const { limit } = this.options;
    const around = [...this.latest, ...this.cache.values()].filter(
      ({ question, batch }) => question === target.question && batch.box && holds(batch.box, view),
    );
    const serves = ({ batch, scale, margin }: Held) =>
      Math.max(scale / target.scale, target.scale / scale) < DRIFT &&
      (margin <= MARGINS.least || batch.estimate(view) > limit);
    const best = around.find(({ batch }) => !batch.partial) ?? around.find(serves);
    this.current = best !== undefined;
    if (best) {
      this.cache.get(keyOf(target, best.batch.box));
      this.show([best.batch]);
    } else if (this.running.size === 0) {
      // One request runs at a time. When it ends, the newest view is looked at again.
      const guide = around[0]?.batch ?? (this.stale ? undefined : this.shown[0]);
      const inView = guide && expectedIn(view, guide);
      // A wide box that overflowed where the view alone would not is not tried again.
      const tight = around.some(({ scale }) => scale === target.scale) && (inView ?? 0) <= limit;
      const margin = tight ? MARGINS.least : marginFor(inView, limit);
      void this.fetch(target, boxAround(view, margin, this.heading), margin);
    }
  }

  private show(batches: ObjectBatch[]): void {
    this.stale = false;
    const same =
      batches.length === this.shown.length && batches.every((p, i) => p === this.shown[i]);
    if (!same) this.shown = batches;
  }

  private async fetch(target: LoadTarget, box: Box | undefined, margin: number): Promise<void> {
    const key = keyOf(target, box);
    if (this.error || this.running.has(key)) return;
    const controller = new AbortController();
    const { signal } = controller;
    this.running.set(key, controller);
    try {
      const request = { ...JSON.parse(target.question), box };
      const frame = await postForLastFrame<BatchHeader>(
        this.cube,
        "objects",
        request,
        signal,
        "lookup",
      );
      const batch = new ObjectBatch(frame.header, frame.payload, box);
      this.latest = [{ question: target.question, batch, scale: target.scale, margin }];
      this.cache.set(key, this.latest[0]);
      // The view may have left this box already, but it is nearer than the one before.
      if (margin > 0 && !signal.aborted && !this.current) this.show([batch]);
    } catch (error) {
      if (!signal.aborted) this.error = asError(error);
    }
    if (signal.aborted) return;
    this.running.delete(key);
    this.review();
    this.changed.emit();
  }
}

const keyOf = ({ question }: LoadTarget, box?: Box) => `${box} ${question}`;

const areaOf = ([left, top, right, bottom]: Box) => (right - left) * (bottom - top);

/** From the objects that a batch has there, or else from its density as a whole. */
function expectedIn(view: Box, batch: ObjectBatch): number | undefined {
  if (!batch.box) return undefined;
  if (holds(batch.box, view)) return batch.estimate(view);
  return (batch.header.matched * areaOf(view)) / areaOf(batch.box);
}
