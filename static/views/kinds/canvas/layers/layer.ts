import type { Value } from "../../../../data/model/columns";
import { LatestRequest } from "../../../../data/transport/latest-request";
import type { Lifecycle } from "../../../core/lifecycle";
import type { Context } from "../../../core/view";
import { boxOf, type Camera, type Size } from "../camera";
import type { Canvas, Layer } from "../model";
import { type BatchCache, Loader } from "./loader";
import { DEFAULT_SIZES, type Mark } from "./marks";
import { ObjectBatch } from "./object-batch";
import { loadOutlines, type Outlines, onCanvas } from "./outlines";
import { amountOf, Colours, filled } from "./scales";

/** How far text may reach from its place, in multiples of its height. */
const TEXT_REACH = 12;
/** For a size that comes from a column as it is. */
const LARGEST = 64;

/** What the layers of one canvas on show have in common. */
export interface Setting {
  context: Context;
  view: Lifecycle;
  cache: BatchCache;
  name: string;
  canvas: Canvas;
  match: Record<string, Value>;
  /** Aborts when a jump leads to another canvas. */
  signal: AbortSignal;
}

/** A layer on show: it fetches its objects, and makes marks of them. */
export class LiveLayer {
  readonly loader?: Loader;
  private readonly constant: ObjectBatch[];
  private readonly outlines: LatestRequest<string, Outlines>;
  private made?: { batches: ObjectBatch[]; colours: Colours; marks: Mark[]; unmatched: number };
  private palette?: Colours;

  constructor(
    readonly spec: Layer,
    readonly index: number,
    private readonly setting: Setting,
  ) {
    const { context, view, cache, canvas, signal } = setting;
    const load = (name: string) => loadOutlines(context.cube.base, name);
    this.outlines = view.track(new LatestRequest(load, signal), signal);
    this.constant = spec.data === "none" ? [ObjectBatch.constant(spec)] : [];
    if (spec.data !== "none") {
      const loader = new Loader(context.cube, cache, { ...spec, tile: canvas.tile }, signal);
      this.loader = view.track(loader, signal);
    }
  }

  get error(): Error | undefined {
    return this.outlines.error ?? this.loader?.error;
  }

  get ready(): boolean {
    const outlined = !this.spec.regions || this.outlines.answer !== undefined;
    return outlined && (this.loader?.current ?? true);
  }

  get batches(): ObjectBatch[] {
    return this.loader?.shown ?? this.constant;
  }

  get colours(): Colours {
    const { context, view } = this.setting;
    if (this.palette?.theme !== context.display.theme) {
      this.palette = new Colours(this.spec, context.cube, context.display.theme, view.element);
    }
    return this.palette;
  }

  /** In the order to draw them. */
  get marks(): Mark[] {
    const { batches, colours, made } = this;
    if (this.spec.regions && !this.outlines.answer) return [];
    if (made?.batches === batches && made.colours === colours) return made.marks;
    this.made = { batches, colours, ...this.make() };
    return this.made.marks;
  }

  /** How many objects name no region. */
  get unmatched(): number {
    return this.made?.unmatched ?? 0;
  }

  aim(camera: Camera, size: Size, where: object): void {
    const { spec, index } = this;
    const { name, match } = this.setting;
    this.outlines.ask(spec.regions);
    const matched = Object.entries(match).filter(([key]) => spec.filters.includes(key));
    const question = JSON.stringify({
      canvas: name,
      layer: index,
      where: spec.follow && spec.data !== "source" ? where : {},
      match: Object.fromEntries(matched),
    });
    const placed = [spec.x, spec.y, spec.x2, spec.y2].some((at) => typeof at === "object");
    const view = placed && !spec.static ? boxOf(camera, size, this.reach) : undefined;
    this.loader?.want({ question, view, scale: camera.scale });
  }

  /** How many pixels a mark may stick out of its object's box. */
  private get reach(): number {
    const { mark, size = DEFAULT_SIZES[mark] } = this.spec;
    const most = typeof size === "number" ? size : Math.max(...(size.range ?? [LARGEST]));
    return mark === "text" ? most * TEXT_REACH : most;
  }

  private make(): { marks: Mark[]; unmatched: number } {
    const { spec, colours } = this;
    const outlines = this.outlines.answer;
    const { context, canvas } = this.setting;
    const [marks, seen] = [[] as Mark[], new Set<number>()];
    let unmatched = 0;
    for (const batch of this.batches) {
      const colourOf = colours.of(batch);
      const sizeOf = amountOf(spec.size ?? DEFAULT_SIZES[spec.mark], batch, true);
      const names = batch.column(spec.region)?.values;
      for (let row = 0; row < batch.count; row++) {
        // An object on the edge between tiles comes with each.
        if (seen.has(batch.id(row))) continue;
        seen.add(batch.id(row));
        const text = () => filled(spec.text ?? "", context.cube, batch, row);
        const size = sizeOf(row) >= 0 ? sizeOf(row) : 1;
        const mark = { batch, row, ends: batch.ends(row), colour: colourOf(row), size, text };
        if (!outlines) marks.push(mark);
        const regions = names ? [outlines?.find(String(names[row]))] : (outlines?.all ?? []);
        for (const outline of regions) {
          if (outline) marks.push({ ...mark, outline, ends: onCanvas(outline.mainBox, canvas) });
          else unmatched++;
        }
      }
    }
    // Small points go on top, where they can be seen and reached.
    if (spec.mark === "point") marks.sort((a, b) => b.size - a.size);
    return { marks, unmatched };
  }
}
