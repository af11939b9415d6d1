import type { Value } from "../../../../data/model/columns";
import { asError } from "../../../../data/transport/http";
import type { Context } from "../../../core/view";
import { type Box, boxOf, type Camera, type Size } from "../camera";
import type { Canvas, Layer } from "../model";
import { type BatchCache, Loader } from "./loader";
import { DEFAULT_SIZES, type Mark } from "./marks";
import { ObjectBatch } from "./object-batch";
import { loadOutlines, type Outline, type Outlines, WORLD } from "./outlines";
import { amountOf, Colours, filled } from "./scales";

/** How far text may reach from its place, in multiples of its height. */
const TEXT_REACH = 12;
/** For a size that comes from a column as it is. */
const LARGEST = 64;

/** What the layers of one canvas on show have in common. */
export interface Setting {
  context: Context;
  element: HTMLElement;
  cache: BatchCache;
  name: string;
  canvas: Canvas;
  match: Record<string, Value>;
  changed(): void;
}

/** A layer on show: it fetches its objects, and makes marks of them. */
export class LiveLayer {
  readonly loader?: Loader;
  private readonly constant: ObjectBatch[];
  private outlines?: Outlines;
  private outlinesError?: Error;
  private made?: { batches: ObjectBatch[]; colours: Colours; marks: Mark[]; unmatched: number };
  private palette?: Colours;

  constructor(
    readonly spec: Layer,
    readonly index: number,
    private readonly setting: Setting,
  ) {
    const { context, cache, canvas, changed } = setting;
    this.constant = spec.data === "none" ? [ObjectBatch.constant(spec)] : [];
    if (spec.data !== "none") {
      this.loader = new Loader(context.cube, cache, { ...spec, tile: canvas.tile }, changed);
    }
  }

  get error(): Error | undefined {
    return this.outlinesError ?? this.loader?.error;
  }

  get ready(): boolean {
    return (this.loader?.current ?? true) && (!this.spec.regions || this.outlines !== undefined);
  }

  get batches(): ObjectBatch[] {
    return this.loader?.shown ?? this.constant;
  }

  get colours(): Colours {
    const { context, element } = this.setting;
    if (this.palette?.theme !== context.display.theme) {
      this.palette = new Colours(this.spec, context.cube, context.display.theme, element);
    }
    return this.palette;
  }

  /** In the order to draw them. */
  get marks(): Mark[] {
    const { batches, colours, made } = this;
    if (this.spec.regions && !this.outlines) return [];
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
    this.loadOutlines();
    const question = JSON.stringify({
      canvas: name,
      layer: index,
      where: spec.follow && spec.data !== "source" ? where : {},
      match: Object.fromEntries(
        Object.entries(match).filter(([key]) => spec.filters.includes(key)),
      ),
    });
    const placed = [spec.x, spec.y, spec.x2, spec.y2].some((at) => typeof at === "object");
    const view = placed && !spec.static ? boxOf(camera, size, this.reach) : undefined;
    this.loader?.want({ question, view, scale: camera.scale });
  }

  retry(): void {
    this.outlinesError = undefined;
    this.loader?.retry();
  }

  /** How many pixels a mark may stick out of its object's box. */
  private get reach(): number {
    const { mark, size = DEFAULT_SIZES[mark] } = this.spec;
    const most = typeof size === "number" ? size : Math.max(...(size.range ?? [LARGEST]));
    return mark === "text" ? most * TEXT_REACH : most;
  }

  private loadOutlines(): void {
    const { regions } = this.spec;
    if (!regions || this.outlines || this.outlinesError) return;
    loadOutlines(this.setting.context.cube.base, regions)
      .then((outlines) => {
        this.outlines = outlines;
      })
      .catch((error) => {
        this.outlinesError = asError(error);
      })
      .then(this.setting.changed);
  }

  private make(): { marks: Mark[]; unmatched: number } {
    const { spec, outlines, colours } = this;
    const { context, canvas } = this.setting;
    const [marks, seen] = [[] as Mark[], new Set<number>()];
    let unmatched = 0;
    const heartOf = ({ heart }: Outline) =>
      heart.map((at) => (at * canvas.width) / WORLD) as never as Box;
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
        for (const outline of names
          ? [outlines?.find(String(names[row]))]
          : (outlines?.all ?? [])) {
          if (outline) marks.push({ ...mark, outline, ends: heartOf(outline) });
          else unmatched++;
        }
      }
    }
    // Small points go on top, where they can be seen and reached.
    return {
      marks: spec.mark === "point" ? marks.sort((a, b) => b.size - a.size) : marks,
      unmatched,
    };
  }
}
