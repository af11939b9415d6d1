import { Emitter } from "../../../data/emitter";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import { pose, type Subject } from "../../../data/model/question";
import type { Filters, Range, Ranges } from "../../../data/model/ranges";
import type { Depths } from "../../../selection/keys";
import { fewestBins } from "../../../selection/resolution";
import type { Figure } from "../../core/figure";
import { keysOf, State } from "../../core/state";
import type { Context } from "../../core/view";
import type { PlotLayout, Point } from "../../geometry/plot-layout";
import { Controls } from "./controls";
import type { Movable } from "./movable";
import { attachNavigation } from "./navigation";
import { ladderOf, roomyWindow, stepOf } from "./windows";
import { type Extent, ZoomDomain } from "./zoom-domain";

/** The tiles for the next brush are large, so they wait until the view has stood still this long. */
const REST_MS = 250;
const NONE: Filters = new Map();

type Zoomable = Figure & { readonly layout?: PlotLayout; point(at?: Point): void };

/** Pans and zooms a chart: keeps its view, and points its feed and its brush at the bins there. */
export class Zoom implements Movable {
  readonly zoomDomain: ZoomDomain;
  /** The view changed, or a gesture that changes it ended. */
  readonly changed = new Emitter();
  /** The viewport, for keeping. One that no longer fits the cube gives the first view. */
  readonly state: State<Extent>;
  /** Whether a pointer pans rather than brushes. */
  readonly takes: (event: PointerEvent) => boolean;
  moving = false;

  private readonly controls: Controls;
  private aimed?: readonly Range[];
  /** What the state was last told of a move, which is not to be applied again. */
  private told?: Extent;
  private windows = "";
  private resting = 0;

  constructor(
    private readonly chart: Zoomable,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { dimensions, spec, card, focus } = chart;
    const map = spec.type === "map";
    this.zoomDomain = new ZoomDomain(dimensions, this.deepestLevels(), map);
    this.state = new State((given) => this.restore(given));
    const mode = focus && (map ? "pan" : "brush");
    this.controls = new Controls(card, spec.title, dimensions.length > 1, mode, this);
    // Before the brush's own listeners, which need the grid.
    for (const type of ["pointerenter", "pointerdown", "keydown"]) {
      const ready = (event: Event) =>
        (type !== "pointerdown" || !this.takes(event as PointerEvent)) && this.regrid();
      card.element.addEventListener(type, ready, { signal, capture: type !== "pointerenter" });
    }
    this.takes = attachNavigation(this.controls, context.selection, signal);
    signal.addEventListener("abort", () => clearTimeout(this.resting));
    this.aim();
  }

  /** What is in view, in data units. */
  get extent(): Extent {
    this.measure();
    return this.zoomDomain.extent;
  }

  /** The state to keep: the extent, or `{}` while the chart has its first view. */
  get viewport(): Extent {
    return this.zoomDomain.atHome ? {} : this.zoomDomain.extent;
  }

  set viewport(extent: Extent) {
    this.measure();
    this.zoomDomain.show(extent);
    this.aim();
  }

  /** The rows of the bins in view, as part of a `where`. Its keys may be those of brushes. */
  get filters(): Filters {
    const [windows] = ladderOf(this.zoomDomain, this.chart.dimensions);
    const filters = new Map<string, Ranges>();
    for (const { deepest, whole, first, start, bins } of windows)
      if (deepest > 0) filters.set(whole.axis, [[first + start, first + start + bins]]);
    return filters;
  }

  /** Whether a plain drag pans. */
  get panning(): boolean {
    return this.controls.panning;
  }

  /** Whether it has yet to ask for what a brush under the pointer needs. */
  get busy(): boolean {
    const { focus } = this.chart;
    return this.resting !== 0 && focus !== undefined && focus === this.context.selection.focus;
  }

  /** The levels that a selection on one of its dimensions may use. */
  depths(name: string): Depths {
    this.measure();
    const { dimensions } = this.chart;
    const index = dimensions.findIndex((dimension) => dimension.name === name);
    const brushed = this.grid()[index].level;
    if (this.context.cube.streams) return { brushed, deepest: dimensions[index].deepest };
    const ladder = ladderOf(this.zoomDomain, dimensions, this.deepestLevels());
    const steps = this.linked().map((subject) =>
      ladder.findIndex((grid) => this.context.cube.stores(this.dragged(subject, grid))),
    );
    const stored = ladder[Math.max(0, ...steps)];
    return { brushed, deepest: Math.max(stored[index].level, brushed) };
  }

  measure(): void {
    const { clientWidth: width, clientHeight: height } = this.chart.card.body;
    const { size } = this.zoomDomain;
    if (width === 0 || height === 0 || (width === size.width && height === size.height)) return;
    this.zoomDomain.resize(width, height);
    this.aimed = undefined;
    this.aim();
  }

  allows(factor: number): boolean {
    return this.zoomDomain.allows(factor);
  }

  pans(axis: number): boolean {
    return Boolean(this.chart.dimensions[axis]?.deepest);
  }

  /** Names and cycles never zoom, so what they give does not matter. */
  sharesAt(point: Point): number[] {
    const shares = this.chart.layout?.axes.map((axis, index) => {
      const [from, to] = axis.view;
      return (axis.placeAt(point[index]) - from) / (to - from) || 0;
    });
    return shares ?? [0.5, 0.5];
  }

  tap(point: Point): void {
    this.chart.point(point);
  }

  move(factor: number, anchor = [0.5, 0.5], shift = [0, 0]): void {
    this.zoomDomain.move(factor, anchor, shift);
    this.aim();
  }

  reset(): void {
    this.viewport = {};
  }

  hold(moving: boolean): void {
    if (moving === this.moving) return;
    this.moving = moving;
    if (!moving) this.rest();
    this.changed.emit();
  }

  private restore(given: unknown): Extent {
    try {
      if (given !== this.told) this.viewport = keysOf(given) as Extent;
    } catch {
      this.reset();
    }
    return this.viewport;
  }

  private subject(windows: readonly Dimension[]): Subject {
    const axes = windows.map(({ axis }) => axis);
    const { aggregate, spec } = this.chart;
    const cut = spec.percentiles?.length && windows[1] !== windows[1].whole;
    return { axes, aggregate, sides: cut ? axes[1] : undefined };
  }

  /** Without streams, the levels of the chart's own pyramid, or of a cuboid. */
  private deepestLevels(): number[] {
    const { cube } = this.context;
    const { dimensions } = this.chart;
    const at = (depth: number) => dimensions.map((d) => d.at(Math.min(depth, d.deepest)));
    let depth = Math.max(...dimensions.map(({ deepest }) => deepest));
    while (depth > 0 && !cube.origin(pose(this.subject(at(depth)), NONE))) depth--;
    return at(depth).map(({ level }) => level);
  }

  private aim(): void {
    const { zoomDomain, aimed, chart } = this;
    this.controls.show(zoomDomain.atHome);
    this.told = this.viewport;
    this.state.set(this.told);
    if (JSON.stringify(aimed) === JSON.stringify(zoomDomain.spans)) return;
    this.aimed = zoomDomain.spans;
    const ladder = ladderOf(zoomDomain, chart.dimensions);
    const levels = ladder[0].map(({ whole }) => whole);
    const places = levels.map((level, index) => zoomDomain.placesIn(index, level));
    const windows = levels.map((level, index) => roomyWindow(level, places[index]));
    const next = aimed && this.heading(aimed, levels, places);
    const [subject, ...coarser] = [windows, ...ladder].map((own) => this.subject(own));
    const key = JSON.stringify([subject, coarser]);
    if (key !== this.windows)
      chart.feed.look(subject, { coarser, next: next && this.subject(next) });
    this.windows = key;
    this.rest();
    this.changed.emit();
  }

  /** The windows after another such pan, if the last move was one. */
  private heading(before: readonly Range[], levels: Dimension[], places: Range[]) {
    const { spans } = this.zoomDomain;
    const widths = spans.map(([from, to]) => to - from);
    if (before.some(([from, to], i) => Math.abs((to - from) / widths[i] - 1) > 1e-3))
      return undefined;
    const shares = spans.map(([from], index) => (from - before[index][0]) / widths[index]);
    const furthest = Math.max(...shares.map(Math.abs));
    if (furthest === 0 || furthest > 1) return undefined;
    return levels.map((level, index) => {
      const [from, to] = places[index];
      const share = Math.abs(shares[index]) < furthest / 3 ? 0 : shares[index];
      const bins =
        Math.sign(share) * Math.max(Math.abs(share) * (to - from), stepOf(level, [from, to]));
      return roomyWindow(level, [from + bins, to + bins]);
    });
  }

  private rest(): void {
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.regrid(), REST_MS);
  }

  private regrid(): void {
    const { selection, stage } = this.context;
    clearTimeout(this.resting);
    this.resting = 0;
    stage.schedule();
    if (this.chart.focus && !this.moving && !selection.dragging)
      selection.regrid(this.chart.focus, this.grid());
  }

  /** What the other charts of the open tab draw. Without streams, the least that will do. */
  private linked(): Subject[] {
    const { members, cube } = this.context;
    return [...members.values()].flatMap(({ feed, element }) => {
      if (!feed || feed === this.chart.feed || element.closest("[hidden]")) return [];
      return cube.streams ? [feed.subject] : feed.subjects.slice(-1);
    });
  }

  private dragged(subject: Subject, grid: readonly Dimension[]) {
    const moving = grid.map(({ axis }) => axis);
    return pose(subject, NONE, moving, this.context.cube);
  }

  /** The finest bins in view at which every other chart can follow a drag. */
  private grid(): Dimension[] {
    const { source } = this.context;
    const ladder = ladderOf(this.zoomDomain, this.chart.dimensions);
    const steps = this.linked().map((subject) => {
      const questions = ladder.map((grid) => this.dragged(subject, grid));
      return fewestBins(source, questions, this.chart.spec.type === "map") ?? 0;
    });
    return ladder[Math.max(0, ...steps)];
  }
}
