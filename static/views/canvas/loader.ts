import { LRUCache } from "lru-cache";
import { answer } from "../../data/ask";
import type { Cube } from "../../data/cube";
import { asError } from "../../data/http";
import type { Point } from "../layout";
import { boxAround, MARGINS, marginFor, tilesUnder } from "./boxes";
import { type Box, holds } from "./camera";
import { Piece, type PieceHeader } from "./piece";

const CACHED_OBJECTS = 400_000;
const PARALLEL = 4;
/** A sample or a density serves until the view is this much closer or further than it was. */
const DRIFT = 1.3;

interface Held {
  question: string;
  piece: Piece;
  scale: number;
  margin: number;
}

/** The pieces that a view has fetched, for all its canvases, so that going back costs nothing. */
export type PieceCache = LRUCache<string, Held>;

export const pieceCache = (): PieceCache =>
  new LRUCache({ maxSize: CACHED_OBJECTS, sizeCalculation: ({ piece }) => piece.count + 1000 });

export interface Wish {
  /** The request without its box: canvas, layer, where and match. */
  question: string;
  /** Absent for all of the layer. */
  view?: Box;
  scale: number;
}

/** Keeps one layer supplied with the objects in view, by dynamic boxes or by tiles. */
export class Loader {
  shown: Piece[] = [];
  /** Whether they cover the view and answer the question. */
  current = false;
  /** Whether they are for an earlier selection. */
  stale = false;
  error?: Error;

  private wish?: Wish;
  /** The last box that arrived. Many large layers may push it out of the cache. */
  private latest: Held[] = [];
  private heading: Point = [0, 0];
  private readonly running = new Map<string, AbortController>();

  constructor(
    private readonly cube: Cube,
    private readonly cache: PieceCache,
    private readonly options: { limit: number; tile?: number },
    private readonly changed: () => void,
  ) {}

  want(wish: Wish): void {
    const before = this.wish;
    if (before && before.question !== wish.question) {
      this.stop();
      this.stale = true;
      this.error = undefined;
    }
    const [from, to] = [before?.view, wish.view];
    if (from && to && from.join() !== to.join()) {
      this.heading = before?.scale === wish.scale ? [to[0] - from[0], to[1] - from[1]] : [0, 0];
    }
    this.wish = wish;
    this.review();
  }

  retry(): void {
    this.error = undefined;
    this.review();
  }

  stop(): void {
    for (const controller of this.running.values()) controller.abort();
    this.running.clear();
  }

  private review(): void {
    const { wish, options } = this;
    if (!wish) return;
    if (!wish.view) this.fixed(wish, [undefined]);
    else if (options.tile) this.fixed(wish, tilesUnder(wish.view, options.tile, wish.scale));
    else this.dynamic(wish, wish.view);
  }

  private fixed(wish: Wish, boxes: (Box | undefined)[]): void {
    // A view may need more than the cache holds, so what is on show counts too.
    const pieces = boxes.map(
      (box) =>
        this.cache.get(keyOf(wish, box))?.piece ??
        (!this.stale && this.shown.find((own) => `${own.box}` === `${box}`)),
    );
    const have = pieces.filter((piece) => piece instanceof Piece);
    this.current = have.length === boxes.length;
    if (have.length > 0) this.show(have);
    for (const [at, box] of boxes.entries()) {
      if (!pieces[at] && this.running.size < PARALLEL) void this.fetch(wish, box, 0);
    }
  }

  private dynamic(wish: Wish, view: Box): void {
    const { limit } = this.options;
    const around = [...this.latest, ...this.cache.values()].filter(
      ({ question, piece }) => question === wish.question && piece.box && holds(piece.box, view),
    );
    const serves = ({ piece, scale, margin }: Held) =>
      Math.max(scale / wish.scale, wish.scale / scale) < DRIFT &&
      (margin <= MARGINS.least || piece.estimate(view) > limit);
    const best = around.find(({ piece }) => !piece.partial) ?? around.find(serves);
    this.current = best !== undefined;
    if (best) {
      this.cache.get(keyOf(wish, best.piece.box));
      this.show([best.piece]);
    } else if (this.running.size === 0) {
      // One request runs at a time. When it ends, the newest view is looked at again.
      const guide = around[0]?.piece ?? (this.stale ? undefined : this.shown[0]);
      const inView = guide && expectedIn(view, guide);
      // A wide box that overflowed where the view alone would not is not tried again.
      const tight = around.some(({ scale }) => scale === wish.scale) && (inView ?? 0) <= limit;
      const margin = tight ? MARGINS.least : marginFor(inView, limit);
      void this.fetch(wish, boxAround(view, margin, this.heading), margin);
    }
  }

  private show(pieces: Piece[]): void {
    this.stale = false;
    const same = pieces.length === this.shown.length && pieces.every((p, i) => p === this.shown[i]);
    if (!same) this.shown = pieces;
  }

  private async fetch(wish: Wish, box: Box | undefined, margin: number): Promise<void> {
    const key = keyOf(wish, box);
    if (this.error || this.running.has(key)) return;
    const controller = new AbortController();
    const { signal } = controller;
    this.running.set(key, controller);
    try {
      const request = { ...JSON.parse(wish.question), box };
      const { header, payload } = await answer<PieceHeader>(this.cube, "objects", request, signal);
      const piece = new Piece(header, payload, box);
      this.latest = [{ question: wish.question, piece, scale: wish.scale, margin }];
      this.cache.set(key, this.latest[0]);
      // The view may have left this box already, but it is nearer than the one before.
      if (margin > 0 && !signal.aborted && !this.current) this.show([piece]);
    } catch (error) {
      if (!signal.aborted) this.error = asError(error);
    }
    if (signal.aborted) return;
    this.running.delete(key);
    this.review();
    this.changed();
  }
}

const keyOf = ({ question }: Wish, box?: Box) => `${box} ${question}`;

const areaOf = ([left, top, right, bottom]: Box) => (right - left) * (bottom - top);

/** From the objects that a piece has there, or else from its density as a whole. */
function expectedIn(view: Box, piece: Piece): number | undefined {
  if (!piece.box) return undefined;
  if (holds(piece.box, view)) return piece.estimate(view);
  return (piece.header.matched * areaOf(view)) / areaOf(piece.box);
}
