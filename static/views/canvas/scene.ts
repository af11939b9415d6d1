import { recordAt } from "../../data/columns";
import type { Key } from "../../data/dimension";
import type { Status } from "../frame";
import { UPDATING } from "../frame";
import { formatCount } from "../labels";
import type { Point } from "../layout";
import { type Box, boxOf, type Camera, type Size } from "./camera";
import { drawDensity } from "./density";
import { LiveLayer, type Setting } from "./layer";
import {
  distanceTo,
  drawLabels,
  drawMark,
  inSight,
  type Mark,
  type Pen,
  type Shot,
  screenBox,
} from "./marks";
import type { Canvas } from "./model";

export interface Hit {
  layer: LiveLayer;
  mark: Mark;
}

/** One canvas on show, under one jump's filter. */
export class Scene {
  readonly canvas: Canvas;
  readonly layers: LiveLayer[];
  /** Each layer's last frame, and the marks that were in it. */
  private drawn: { layer: LiveLayer; shot: Shot; marks: Mark[] }[] = [];

  constructor(setting: Setting) {
    this.canvas = setting.canvas;
    this.layers = this.canvas.layers.map((spec, index) => new LiveLayer(spec, index, setting));
  }

  get error(): Error | undefined {
    return this.layers.find(({ error }) => error)?.error;
  }

  get ready(): boolean {
    return this.layers.every(({ ready }) => ready);
  }

  stop(): void {
    for (const { loader } of this.layers) loader?.stop();
  }

  draw(pen: Pen, camera: Camera, size: Size): void {
    this.drawn = this.layers.map((layer) => {
      const { spec, colours, pieces } = layer;
      const [ink, paper] = [colours.named("@ink"), colours.named("@paper")];
      const shot = { pen, layer: spec, canvas: this.canvas, camera, size, ink, paper };
      const marks = layer.marks.filter((mark) => inSight(shot, mark));
      drawDensity(shot, pieces, colours.theme);
      for (const mark of marks) drawMark(shot, mark);
      if (spec.mark === "point" && spec.text) drawLabels(shot, marks);
      return { layer, shot, marks };
    });
  }

  drawPointed(pen: Pen, { layer, mark }: Hit): void {
    drawMark({ ...this.drawn[layer.index].shot, pen }, mark, true);
  }

  /** The nearest object that has something to offer, in the topmost layer with one in reach. */
  hit(at: Point, offers: (hit: Hit) => boolean, reach?: number): Hit | undefined {
    for (const { layer, shot, marks } of this.drawn.toReversed()) {
      if (layer.spec.tooltip.length + layer.spec.jumps.length === 0) continue;
      let [best, least]: [Mark | undefined, number] = [undefined, Number.MAX_VALUE];
      for (const mark of marks) {
        const away = distanceTo(shot, mark, at, reach);
        if (away <= least && offers({ layer, mark })) [best, least] = [mark, away];
      }
      if (best) return { layer, mark: best };
    }
    return undefined;
  }

  boxOf({ layer, mark }: Hit): Box {
    return screenBox(this.drawn[layer.index].shot, mark);
  }

  /** The objects with data that were drawn, each with its layer's number and its box. */
  records(): object[] {
    return this.drawn.flatMap(({ layer, marks }) =>
      (layer.loader ? marks : []).map(({ piece, row, ends }) => ({
        layer: layer.index,
        box: ends,
        ...recordAt(piece.header.columns, row),
      })),
    );
  }

  find(keys: Record<string, Key>): Hit | undefined {
    const has = ({ piece, row }: Mark) =>
      Object.entries(keys).every(([name, key]) => piece.column(name)?.values[row] === key);
    return this.drawn
      .flatMap(({ layer, marks }) => marks.filter(has).map((mark) => ({ layer, mark })))
      .at(-1);
  }

  status(camera: Camera, size: Size): Status {
    const { layers, error } = this;
    if (error) return { state: "failed", message: error.message };
    if (!this.ready) {
      const blank = this.drawn.every(({ marks }) => marks.length === 0);
      const first = blank && layers.every(({ loader }) => !loader?.shown.length);
      return first ? { state: "loading" } : UPDATING;
    }
    const cut = this.drawn.filter(({ layer }) => layer.pieces.some(({ partial }) => partial));
    if (cut.length > 0) {
      const { layer, marks } = cut[cut.length - 1];
      const [view, pieces] = [boxOf(camera, size), layer.pieces];
      const all = pieces.reduce((sum, p) => sum + (p.box ? p.estimate(view) : p.header.matched), 0);
      const dense = pieces.some(({ counts }) => counts);
      const what = dense ? "Density" : `A sample: ${formatCount(marks.length)}`;
      const advice = pieces[0].box ? ". Zoom in for all" : "";
      const badge = `${what} of about ${formatCount(Number(all.toPrecision(2)))}${advice}`;
      return { state: "estimate", badge };
    }
    const fed = this.drawn.filter(({ layer }) => layer.loader);
    const empty = fed.length > 0 && fed.every(({ marks }) => marks.length === 0);
    return { state: "exact", badge: empty ? "Nothing here" : "" };
  }
}
