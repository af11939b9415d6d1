import { sum } from "d3-array";
import { recordAt } from "../../../data/model/columns";
import type { Key } from "../../../data/model/dimensions/dimension";
import { type Status, UPDATING } from "../../core/status";
import type { Context2D } from "../../dom/context-2d";
import type { Point } from "../../geometry/plot-layout";
import { formatCount } from "../../guides/labels";
import { type Box, boxOf, type Camera, type Size } from "./camera";
import { drawDensity } from "./layers/density";
import { LiveLayer, type Setting } from "./layers/layer";
import {
  distanceTo,
  drawLabels,
  drawMark,
  isVisible,
  type LayerDrawing,
  type Mark,
  screenBox,
} from "./layers/marks";
import type { Canvas } from "./model";

export interface Hit {
  layer: LiveLayer;
  mark: Mark;
}

/** One canvas on show, under one jump's filter. */
export class Scene {
  readonly canvas: Canvas;
  readonly layers: LiveLayer[];
  /** How each layer was last drawn, and the marks that were in view. */
  private drawn: { layer: LiveLayer; drawing: LayerDrawing; marks: Mark[] }[] = [];

  constructor(setting: Setting) {
    this.canvas = setting.canvas;
    this.layers = this.canvas.layers.map((spec, index) => new LiveLayer(spec, index, setting));
  }

  draw(ctx: Context2D, camera: Camera, size: Size): void {
    this.drawn = this.layers.map((layer) => {
      const { spec, colours, batches } = layer;
      const [ink, paper] = [colours.named("@ink"), colours.named("@paper")];
      const drawing = { ctx, layer: spec, canvas: this.canvas, camera, size, ink, paper };
      const marks = layer.marks.filter((mark) => isVisible(drawing, mark));
      drawDensity(drawing, batches, colours.theme);
      for (const mark of marks) drawMark(drawing, mark);
      if (spec.mark === "point" && spec.text) drawLabels(drawing, marks);
      return { layer, drawing, marks };
    });
  }

  drawPointed(ctx: Context2D, { layer, mark }: Hit): void {
    drawMark({ ...this.drawn[layer.index].drawing, ctx }, mark, true);
  }

  /** The nearest object that has something to offer, in the topmost layer with one in reach. */
  hit(at: Point, offers: (hit: Hit) => boolean, reach?: number): Hit | undefined {
    for (const { layer, drawing, marks } of this.drawn.toReversed()) {
      if (layer.spec.tooltip.length + layer.spec.jumps.length === 0) continue;
      let [best, least]: [Mark | undefined, number] = [undefined, Number.MAX_VALUE];
      for (const mark of marks) {
        const away = distanceTo(drawing, mark, at, reach);
        if (away <= least && offers({ layer, mark })) [best, least] = [mark, away];
      }
      if (best) return { layer, mark: best };
    }
    return undefined;
  }

  boxOf({ layer, mark }: Hit): Box {
    return screenBox(this.drawn[layer.index].drawing, mark);
  }

  /** The objects with data that were drawn, each with its layer's number and its box. */
  records(): object[] {
    return this.drawn.flatMap(({ layer, marks }) =>
      (layer.loader ? marks : []).map(({ batch, row, ends }) => ({
        layer: layer.index,
        box: ends,
        ...recordAt(batch.header.columns, row),
      })),
    );
  }

  find(keys: Record<string, Key>): Hit | undefined {
    const has = ({ batch, row }: Mark) =>
      Object.entries(keys).every(([name, key]) => batch.column(name)?.values[row] === key);
    return this.drawn
      .flatMap(({ layer, marks }) => marks.filter(has).map((mark) => ({ layer, mark })))
      .at(-1);
  }

  status(camera: Camera, size: Size): Status {
    const { layers } = this;
    const error = layers.find((layer) => layer.error)?.error;
    if (error) return { state: "failed", message: error.message };
    if (!layers.every(({ ready }) => ready)) {
      const blank = this.drawn.every(({ marks }) => marks.length === 0);
      const first = blank && layers.every(({ loader }) => !loader?.shown.length);
      return first ? { state: "loading" } : UPDATING;
    }
    const cut = this.drawn.filter(({ layer }) => layer.batches.some(({ partial }) => partial));
    if (cut.length > 0) {
      const { layer, marks } = cut[cut.length - 1];
      const [view, batches] = [boxOf(camera, size), layer.batches];
      const all = sum(batches, (own) => (own.box ? own.estimate(view) : own.header.matched));
      const dense = batches.some(({ counts }) => counts);
      const what = dense ? "Density" : `A sample: ${formatCount(marks.length)}`;
      const advice = batches[0].box ? ". Zoom in for all" : "";
      const badge = `${what} of about ${formatCount(Number(all.toPrecision(2)))}${advice}`;
      return { state: "estimate", badge };
    }
    const fed = this.drawn.filter(({ layer }) => layer.loader);
    const empty = fed.length > 0 && fed.every(({ marks }) => marks.length === 0);
    return { state: "exact", badge: empty ? "Nothing here" : "" };
  }
}
