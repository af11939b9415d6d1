import { group } from "d3-array";
import type { Column } from "../../data/model/columns";
import type { Cube } from "../../data/model/cube";
import { POINTS } from "../../data/model/limits";
import { type Filters, joined } from "../../data/model/ranges";
import type { LatestRequest } from "../../data/transport/latest-request";
import { postForLastFrame } from "../../data/transport/post";
import { filtersFor } from "../../selection/selection";
import type { Figure } from "../core/figure";
import type { Context } from "../core/view";
import { clearedContext } from "../dom/context-2d";
import { pointInWindow } from "../dom/coordinates";
import { html, setData, setText } from "../dom/elements";
import { cssColour } from "../dom/theme";
import type { PlotLayout, Point } from "../geometry/plot-layout";
import { formatCount } from "../guides/labels";
import { placesOf } from "./wording";

/** A pan changes the window in every frame. */
const SETTLE_MS = 200;
const REACH = 7;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

interface Found {
  over: boolean;
  /** For each axis, whether positions are exact, or the middles of bins. */
  precise: boolean[];
  x: number[];
  y: number[];
  columns: Column[];
}

interface Params {
  body: object;
  /** The brushes alone, spelled out. */
  selection: string;
}

/** Dots have one colour, so a chart that is coloured by a measure keeps its bins. */
export function takesPoints({ spec, aggregate, planned }: Figure, { manifest }: Cube): boolean {
  const placed = ["map", "scatter"].includes(spec.type);
  return placed && planned && aggregate.counting && Boolean(manifest.details?.length);
}

/** Single rows over a map or scatterplot, once few enough are in view. */
export class Points {
  private readonly canvas = html("canvas", { className: "points", ariaHidden: "true" });
  private readonly note = html("span", { className: "points-note", hidden: true });
  private readonly absence = html("span", { className: "points-absent", hidden: true });
  private readonly request: LatestRequest<Params, Found & Pick<Params, "selection">>;
  private found?: Found;
  private pixels: Point[] = [];
  private pointing = false;

  constructor(
    private readonly chart: Figure,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { cube, selection } = context;
    chart.plot.prepend(this.canvas);
    chart.plot.append(this.absence);
    chart.card.key.append(this.note);
    const load = async (params: Params, aborted: AbortSignal) => {
      const { header } = await postForLastFrame<Found>(cube, "points", params.body, aborted);
      return { ...header, selection: params.selection };
    };
    this.request = chart.request(load, () => SETTLE_MS);
    // A pause in a drag is not its end, and a drag makes no request.
    selection.handled.listen(() => this.request.wake(!selection.dragging), signal);
  }

  /** Without a server, says so once there are few enough rows for dots. */
  excuse(rowsInSight: () => number): void {
    const { cube } = this.context;
    if (cube.pointer.live) return;
    const rows = rowsInSight();
    const few = rows > 0 && rows <= POINTS;
    this.explain(few ? `Single ${cube.noun} need a server, and this is a static copy.` : "");
  }

  /** Asks for the rows `inView`, unless it has, and draws those it holds. Says whether it did. */
  show(layout: PlotLayout, inView: Filters = new Map()): boolean {
    if (!this.context.cube.pointer.live) return false;
    const brushed = filtersFor(this.context.selection.brushes, this.chart.id);
    const selection = JSON.stringify([...brushed]);
    const [x, y] = layout.axes.map(({ dimension }) => dimension.whole.axis);
    const where = Object.fromEntries(joined([...brushed, ...inView]));
    this.request.ask({ body: { x, y, where }, selection });
    const { shown, error } = this.request;
    // Points outlive a pan, since they are still true, but not a change of the selection.
    const valid = shown?.selection === selection && !shown.over && shown.x.length > 0;
    this.found = valid ? shown : undefined;
    // The bins are still right without the points, so the chart itself has not failed.
    this.explain(error ? `Single ${this.context.cube.noun} could not be loaded.` : "");
    this.draw(layout);
    return this.found !== undefined;
  }

  /** Shows the row nearest to a place in the plot, and says whether there is one. */
  point([x, y]: Point = [Number.NaN, Number.NaN]): boolean {
    const { cube, tooltip } = this.context;
    if (this.pointing) tooltip.hide();
    const near = this.pixels
      .map((pixel, row) => ({ row, away: Math.hypot(pixel[0] - x, pixel[1] - y) }))
      .filter(({ away }) => away <= REACH)
      .sort((a, b) => a.away - b.away);
    if (!this.found || near.length === 0) return false;
    const others = near.filter(({ away }) => away - near[0].away < 0.5).length - 1;
    const rows = others ? [{ name: `Other ${cube.noun} here`, value: formatCount(others) }] : [];
    const places = placesOf(cube, this.found.columns, near[0].row);
    tooltip.show({ places, rows }, pointInWindow(this.chart.plot, [x, y]), () => {
      this.pointing = false;
    });
    this.pointing = true;
    return true;
  }

  private explain(sentence: string): void {
    setText(this.absence, sentence);
    this.absence.hidden = !sentence;
  }

  private draw(layout: PlotLayout): void {
    const { found, canvas, note } = this;
    setData(this.chart.element, "points", String(found !== undefined));
    canvas.hidden = note.hidden = !found;
    this.pixels = found ? pixelsOf(found, layout) : [];
    if (!found) return;
    const placed = found.precise.every(Boolean) ? "" : " in its bin";
    setText(note, `${formatCount(found.x.length)} ${this.context.cube.noun}, a dot each${placed}`);
    const { accent, paper } = this.context.display.theme;
    const ctx = clearedContext(canvas, layout.plot.width, layout.plot.height);
    const radius = found.x.length > 500 ? 2.4 : 3.4;
    Object.assign(ctx, { fillStyle: cssColour(accent), strokeStyle: cssColour(paper) });
    ctx.lineWidth = 0.6;
    for (const [x, y] of this.pixels) {
      ctx.beginPath();
      ctx.arc(x, y, radius, 0, 2 * Math.PI);
      ctx.fill();
      ctx.stroke();
    }
  }
}

/** Rows that are known only by their bin are spread over it, so that each can be pointed at. */
function pixelsOf({ x, y, precise }: Found, { axes }: PlotLayout): Point[] {
  const sharing = group(x.keys(), (row) => `${x[row]} ${y[row]}`);
  const pixels: Point[] = [];
  for (const rows of sharing.values()) {
    for (const [turn, row] of rows.entries()) {
      const away = 0.45 * Math.sqrt(turn / rows.length);
      const offsets = [Math.cos(turn * GOLDEN_ANGLE), Math.sin(turn * GOLDEN_ANGLE)];
      const [across, down] = [x[row], y[row]].map((value, index) => {
        const axis = axes[index];
        const offset = precise[index] ? 0 : away * axis.band * offsets[index];
        return axis.edgeAt(axis.dimension.locate(value)) + offset;
      });
      pixels[row] = [across, down];
    }
  }
  return pixels;
}
