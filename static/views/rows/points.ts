import type { Column } from "../../data/model/columns";
import { POINTS } from "../../data/model/limits";
import { type Filters, joined } from "../../data/model/ranges";
import { asError } from "../../data/transport/http";
import { postForLastFrame } from "../../data/transport/post";
import { filtersFor } from "../../selection/selection";
import type { Card } from "../core/card";
import { type Context, failedScan, type Scan } from "../core/view";
import { clearedContext } from "../dom/context-2d";
import { pointInWindow } from "../dom/coordinates";
import { html, type Rectangle, setData, setText } from "../dom/elements";
import { cssColour } from "../dom/theme";
import type { Point } from "../geometry/plot-layout";
import { formatCount } from "../guides/labels";
import { placesOf } from "./wording";

const SETTLE_MS = 200;
const REACH = 7;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** What a chart shows just now. */
export interface PointWindow {
  /** The dimensions or zoom levels whose bins are drawn. */
  axes: [x: string, y: string];
  /** The slots in view. */
  filters: Filters;
  plot: Rectangle;
  /** A bin's width and height in pixels. */
  bin: Point;
  toPixel(x: number, y: number): Point;
}

interface Found {
  over: boolean;
  /** For each axis, whether positions are exact, or the middles of bins. */
  precise: boolean[];
  x: number[];
  y: number[];
  columns: Column[];
}

/** Single rows over a map or scatterplot, once few enough are in view. */
export class Points {
  private readonly canvas = html("canvas", "points");
  private readonly note = html("span", "points-note");
  private readonly absence = html("span", "points-absent");
  private found?: Found;
  private error?: Error;
  private pixels: Point[] = [];
  private asked = { window: "", selection: "" };
  private request?: AbortController;
  private timer = 0;
  private pointing = false;

  /** `owner` is the chart's id, and `changed` is called when it should be painted again. */
  constructor(
    private readonly card: Card,
    private readonly owner: string,
    private readonly context: Context,
    private readonly changed: () => void,
    signal: AbortSignal,
  ) {
    this.canvas.ariaHidden = "true";
    this.note.hidden = true;
    card.plot.prepend(this.canvas);
    card.key.append(this.note);
    this.absence.hidden = true;
    card.plot.append(this.absence);
    signal.addEventListener("abort", () => this.stop());
  }

  get busy(): boolean {
    return this.request !== undefined && !this.context.selection.dragging;
  }

  get scan(): Scan | undefined {
    return failedScan(this.error, () => {
      this.error = undefined;
      this.asked.window = "";
      this.changed();
    });
  }

  /** Without a server, says so once there are few enough rows for dots. */
  excuse(rowsInSight: () => number): void {
    const { cube } = this.context;
    if (cube.pointer.live) return;
    const rows = rowsInSight();
    const few = rows > 0 && rows <= POINTS;
    this.explain(few ? `Single ${cube.noun} need a server, and this is a static copy.` : "");
  }

  /** Asks for the rows in sight, unless it has, and draws those it holds. Says whether it did. */
  show(pointWindow: PointWindow): boolean {
    if (!this.context.cube.pointer.live) return false;
    const brushed = filtersFor(this.context.selection.brushes, this.owner);
    const window = JSON.stringify([pointWindow.axes, [...pointWindow.filters]]);
    const selection = JSON.stringify([...brushed]);
    // Points outlive a pan, since they are still true, but not a change of the selection.
    if (selection !== this.asked.selection) this.found = undefined;
    if (selection !== this.asked.selection || window !== this.asked.window) {
      this.asked = { window, selection };
      this.fetchSoon(pointWindow, brushed);
    }
    this.draw(pointWindow);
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
    tooltip.show({ places, rows }, pointInWindow(this.card.plot, [x, y]), () => {
      this.pointing = false;
    });
    this.pointing = true;
    return true;
  }

  private explain(sentence: string): void {
    setText(this.absence, sentence);
    this.absence.hidden = !sentence;
  }

  private stop(): void {
    clearTimeout(this.timer);
    this.request?.abort();
    this.request = undefined;
  }

  private fetchSoon(pointWindow: PointWindow, brushed: Filters): void {
    const {
      axes: [x, y],
      filters,
    } = pointWindow;
    const request = { x, y, where: Object.fromEntries(joined([...brushed, ...filters])) };
    this.stop();
    this.request = new AbortController();
    const { signal } = this.request;
    this.timer = setTimeout(async () => {
      // A pause in a drag is not its end, and a drag makes no request.
      if (this.context.selection.dragging) return this.fetchSoon(pointWindow, brushed);
      const { cube } = this.context;
      const outcome = await postForLastFrame<Found>(cube, "points", request, signal).catch(asError);
      if (signal.aborted) return;
      const header = outcome instanceof Error ? undefined : outcome.header;
      this.error = outcome instanceof Error ? outcome : undefined;
      // The bins are still right without the points, so the chart itself has not failed.
      this.explain(this.error ? `Single ${cube.noun} could not be loaded.` : "");
      this.request = undefined;
      this.found = header && !header.over && header.x.length > 0 ? header : undefined;
      this.changed();
    }, SETTLE_MS);
  }

  private draw(pointWindow: PointWindow): void {
    const { found, canvas, note } = this;
    setData(this.card.element, "points", String(found !== undefined));
    canvas.hidden = note.hidden = !found;
    this.pixels = found ? pixelsOf(found, pointWindow) : [];
    if (!found) return;
    const placed = found.precise.every(Boolean) ? "" : " in its bin";
    setText(note, `${formatCount(found.x.length)} ${this.context.cube.noun}, a dot each${placed}`);
    const { accent, paper } = this.context.display.theme;
    const ctx = clearedContext(canvas, pointWindow.plot.width, pointWindow.plot.height);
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
function pixelsOf({ x, y, precise }: Found, { toPixel, bin }: PointWindow): Point[] {
  const sharing = new Map<string, number[]>();
  for (const row of x.keys()) {
    const key = `${x[row]} ${y[row]}`;
    sharing.set(key, sharing.get(key) ?? []);
    sharing.get(key)?.push(row);
  }
  const pixels: Point[] = [];
  for (const rows of sharing.values()) {
    for (const [turn, row] of rows.entries()) {
      const [across, down] = toPixel(x[row], y[row]);
      const away = 0.45 * Math.sqrt(turn / rows.length);
      pixels[row] = [
        across + (precise[0] ? 0 : away * bin[0] * Math.cos(turn * GOLDEN_ANGLE)),
        down + (precise[1] ? 0 : away * bin[1] * Math.sin(turn * GOLDEN_ANGLE)),
      ];
    }
  }
  return pixels;
}
