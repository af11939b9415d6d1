import type { Key } from "../../../data/model/dimensions/dimension";
import { CardView } from "../../core/card-view";
import { State } from "../../core/state";
import { type Status, UPDATING } from "../../core/status";
import type { Context } from "../../core/view";
import { clearedContext } from "../../dom/context-2d";
import { boxInWindow } from "../../dom/coordinates";
import { html, type Rectangle, setText } from "../../dom/elements";
import type { Point } from "../../geometry/plot-layout";
import type { CellRecord } from "../../model/records";
import { ChartMenu } from "../../saving/chart-menu";
import type { Numbers } from "../../saving/csv";
import { axesOf, plotIn } from "./axes";
import { type Camera, confined, overview, type Size } from "./camera";
import { crumbs, legendOf } from "./header";
import { batchCache } from "./layers/loader";
import { type Canvas, type CanvasViewSpec, canvasesOf } from "./model";
import { CameraControls } from "./navigation/camera-controls";
import { JumpBrushes, unselectable } from "./navigation/jump-brushes";
import { type JumpPath, routeOf, settleJumpPath } from "./navigation/jump-path";
import { cameraFor } from "./navigation/jumps";
import { Picking } from "./navigation/picking";
import { syncView } from "./navigation/sync";
import { Transition } from "./navigation/transition";
import { Scene } from "./scene";
import { sizeKeyOf } from "./size-key";

/** A window on a canvas, and on those that its jumps lead to. */
export class CanvasView extends CardView<CanvasViewSpec> {
  readonly state: State<JumpPath>;
  private room: Size = { width: 800, height: this.spec.height };
  size: Rectangle = { left: 0, top: 0, ...this.room };

  private readonly canvases = canvasesOf(this.context.cube);
  private readonly picture = html("canvas", "picture");
  private readonly crumbs = html("nav", "crumbs");
  private readonly legends = html("div", "legends");
  private readonly yTitle = html("span", "axis-title");
  private readonly caution = html("p", { className: "caution", role: "status" });
  private readonly jumpBrushes = new JumpBrushes(this.context);
  private readonly cache = batchCache();
  private readonly cameraControls: CameraControls;
  private readonly picking: Picking;
  private shown: { jumpPath: JumpPath; scene: Scene; camera?: Camera; left: AbortController };
  private transition?: Transition;
  /** The selection once a drag has rested. */
  private readonly where = this.request(async (where: object) => where);
  private nextDraw = 0;

  constructor(spec: CanvasViewSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, selection, display } = context;
    this.state = new State((given) => settleJumpPath(given, spec.canvas, this.canvases));
    const { element, key, body, plot } = this.card;
    element.classList.add("canvas", "grid");
    body.style.minHeight = `${spec.height}px`;
    this.crumbs.ariaLabel = `Jumps taken: ${spec.title}`;
    key.append(this.crumbs, this.yTitle, this.legends);
    body.append(this.caution);
    plot.prepend(this.picture);
    const numbers = async () => new Map([[spec.id, await this.numbers()]]);
    if (cube.pointer.live) {
      this.card.caption.after(new ChartMenu(spec, { element, numbers }, context, signal).element);
    } else this.unavailable = `${cube.whyNoStreams}, and a canvas needs one for its objects.`;
    this.picking = new Picking(this, spec.title, context, signal);
    const tap = (at: Point) => this.picking.tap(at);
    this.cameraControls = new CameraControls(this, spec.title, selection, tap, signal);

    this.shown = this.enter(this.state.get());
    this.state.changed.listen(() => this.moved(), signal);
    if (spec.sync) syncView(this, spec.sync, context, signal);
    selection.changed.listen(() => this.update(), signal);
    display.changed.listen(() => this.refresh(), signal);
    signal.addEventListener("abort", () => {
      this.shown.left.abort();
      cancelAnimationFrame(this.nextDraw);
    });
  }

  get canvas(): Canvas {
    return this.shown.scene.canvas;
  }

  get camera(): Camera {
    const { spec, canvas, size } = this;
    const jumpPath = this.state.get();
    const first = jumpPath.length === 1 && spec.viewport && cameraFor(spec.viewport, canvas);
    return confined(jumpPath.at(-1)?.viewport ?? (first || overview(canvas, size)), canvas, size);
  }

  get still(): Scene | undefined {
    return this.transition ? undefined : this.shown.scene;
  }

  override get busy(): boolean {
    return super.busy || this.nextDraw !== 0;
  }

  travel(jumpPath: JumpPath): void {
    const from = this.state.get();
    this.state.set(jumpPath);
    this.jumpBrushes.travel(from, this.state.get());
  }

  look(viewport: Camera | undefined): void {
    const jumpPath = this.state.get();
    this.state.set(jumpPath.with(-1, { ...jumpPath[jumpPath.length - 1], viewport }));
  }

  values(): Promise<object[]> {
    return this.read(() => (this.failure ? undefined : this.shown.scene.records()));
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { plot } = this.card;
    if (Object.keys(keys).length === 0) return plot.getBoundingClientRect();
    const hit = this.shown.scene.find(keys);
    if (!hit) throw new Error(`${this.spec.id} has no object ${JSON.stringify(keys)} in view.`);
    const [left, top, right, bottom] = this.shown.scene.boxOf(hit);
    return boxInWindow(plot, { left, top, width: right - left, height: bottom - top });
  }

  /** A sample or a density is refused: a file of it would pass for all the objects in view. */
  private async numbers(): Promise<Numbers> {
    const objects = (await this.values()) as (CellRecord & { box: unknown })[];
    if (this.status().state === "estimate") {
      throw new Error("There are too many objects in view to list them all. Zoom in first.");
    }
    return { records: objects.map(({ box, ...record }) => record), exact: true };
  }

  private enter(jumpPath: JumpPath): CanvasView["shown"] {
    const { context, element, cache } = this;
    const { canvas: name, match } = jumpPath[jumpPath.length - 1];
    const canvas = this.canvases.get(name) as Canvas;
    const focused = this.crumbs.contains(document.activeElement);
    const back = (steps: number) => this.travel(this.state.get().slice(0, steps));
    this.crumbs.replaceChildren(crumbs(jumpPath, back));
    this.crumbs.hidden = jumpPath.length === 1 && jumpPath[0].label === this.spec.title;
    if (focused) this.card.surface.focus({ preventScroll: true });
    element.dataset.canvas = name;
    element.classList.toggle("with-axes", canvas.axes === true);
    setText(this.caution, unselectable(jumpPath[jumpPath.length - 1], context.cube));
    const left = new AbortController();
    const { signal } = left;
    const scene = new Scene({ context, view: this, cache, name, canvas, match, signal });
    return { jumpPath, scene, left };
  }

  private moved(): void {
    const [jumpPath, { jumpPath: before, scene, camera }] = [this.state.get(), this.shown];
    if (routeOf(jumpPath) !== routeOf(before)) {
      const back = jumpPath.length < before.length;
      const { zoom } = (back ? before : jumpPath).at(-1) ?? jumpPath[0];
      const from = camera && { picture: this.picture, canvas: scene.canvas, camera };
      this.transition = from && Transition.wanted() ? new Transition(from, zoom, back) : undefined;
      this.shown.left.abort();
      this.shown = this.enter(jumpPath);
      this.fit();
    }
    this.picking.moved();
    this.refresh();
  }

  /** Says whether the plot's size has changed. */
  private fit(): boolean {
    const { clientWidth, clientHeight } = this.card.body;
    if (clientWidth > 0) this.room = { width: clientWidth, height: clientHeight };
    const { width, height } = this.size;
    this.size = plotIn(this.room, this.canvas);
    this.card.placePlot(this.size);
    return width !== this.size.width || height !== this.size.height;
  }

  override place(visible: boolean): void {
    const resized = this.fit();
    super.place(visible);
    if (resized) this.refresh();
  }

  protected update(): void {
    const { selection } = this.context;
    this.where.wake(this.awake);
    this.where.ask(selection.where);
    // Drawing is too slow for each move of a drag.
    if (selection.dragging || this.unavailable) super.refresh();
    else this.refresh();
  }

  protected status(): Status {
    const resting = this.where.state === "running" && this.where.shown;
    return resting ? UPDATING : this.shown.scene.status(this.camera, this.size);
  }

  /** Its status depends on what is drawn, so both wait for the next frame. */
  protected override refresh(): void {
    if (this.awake) this.nextDraw ||= requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    const { size, camera, context } = this;
    const { scene } = this.shown;
    this.nextDraw = 0;
    const where = this.where.shown ?? context.selection.where;
    for (const layer of scene.layers) layer.aim(camera, size, where);
    const ctx = clearedContext(this.picture, size.width, size.height);
    if (this.transition?.over) this.transition = undefined;
    if (this.transition) {
      this.transition.draw(ctx, this, (flying) => scene.draw(ctx, flying, size));
      this.refresh();
    } else scene.draw(ctx, camera, size);
    this.shown.camera = camera;
    super.refresh();
    const { cube } = context;
    const keys = scene.layers.flatMap((layer) => [
      ...sizeKeyOf(layer, cube),
      ...legendOf(layer, cube),
    ]);
    this.legends.replaceChildren(...keys);
    // In flight, the picture is not where the camera is.
    const axes = this.transition ? undefined : axesOf(scene, cube, camera, size);
    this.card.drawGuides(axes?.guides ?? []);
    setText(this.yTitle, axes?.title ? `↑ ${axes.title}` : "");
    this.cameraControls.controls.show(this.state.get().at(-1)?.viewport === undefined);
  }
}
