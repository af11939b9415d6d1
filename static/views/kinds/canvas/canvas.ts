import type { Key } from "../../../data/model/dimension";
import { Card, UPDATING } from "../../core/card";
import type { CellRecord } from "../../core/records";
import { State } from "../../core/state";
import {
  afterPaint,
  type Context,
  failedScan,
  type Member,
  type Scan,
  type View,
} from "../../core/view";
import { clearedContext } from "../../dom/context-2d";
import { boxInWindow } from "../../dom/coordinates";
import { html } from "../../dom/elements";
import { ChartMenu } from "../../saving/chart-menu";
import type { Numbers } from "../../saving/csv";
import { type Camera, confined, overview, type Size } from "./camera";
import { crumbs, legendOf } from "./header";
import { batchCache } from "./layers/loader";
import { type Canvas, type CanvasViewSpec, canvasesOf } from "./model";
import { CameraControls } from "./navigation/camera-controls";
import { type JumpPath, routeOf, settleJumpPath } from "./navigation/jump-path";
import { cameraFor } from "./navigation/jumps";
import { Picking } from "./navigation/picking";
import { syncView } from "./navigation/sync";
import { Transition } from "./navigation/transition";
import { Scene } from "./scene";

/** A drag changes the selection in every frame, so it is followed once it rests. */
const SETTLE_MS = 120;

/** A window on a canvas, and on those that its jumps lead to. */
export class CanvasView implements View, Member {
  readonly card: Card;
  readonly state: State<JumpPath>;
  size: Size;
  visible = false;

  private readonly canvases: Map<string, Canvas>;
  private readonly sheet = html("canvas", "picture");
  private readonly crumbs = html("nav", "crumbs");
  private readonly legends = html("div", "legends");
  private readonly cache = batchCache();
  private readonly cameraControls: CameraControls;
  private readonly picking: Picking;
  private shown: { jumpPath: JumpPath; scene: Scene; camera?: Camera };
  private transition?: Transition;
  private where: object;
  private waits = { draw: 0, selection: 0, readers: 0 };

  constructor(
    private readonly spec: CanvasViewSpec,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { cube, selection, stage, display, members } = context;
    this.canvases = canvasesOf(cube);
    this.state = new State((given) => settleJumpPath(given, spec.canvas, this.canvases));
    this.size = { width: 800, height: spec.height };
    this.where = selection.where;
    this.card = new Card(spec.id, spec.title, { clear() {}, retry: () => this.retry() });
    const { element, key, body, plot } = this.card;
    element.classList.add("canvas", "grid");
    body.style.minHeight = `${spec.height}px`;
    this.crumbs.ariaLabel = `Jumps taken: ${spec.title}`;
    key.append(this.crumbs, this.legends);
    plot.prepend(this.sheet);
    const numbers = async () => new Map([[spec.id, await this.numbers()]]);
    if (cube.pointer.live) {
      this.card.caption.after(new ChartMenu(spec, { element, numbers }, context, signal).element);
    }
    this.picking = new Picking(this, spec.title, context, signal);
    this.cameraControls = new CameraControls(
      this,
      spec.title,
      selection,
      (at) => this.picking.tap(at),
      signal,
    );

    this.shown = this.enter(this.state.get());
    this.state.changed.listen(() => this.moved(), signal);
    if (spec.sync) syncView(this, spec.sync, context, signal);
    selection.changed.listen(() => this.follow(), signal);
    display.changed.listen(() => this.redraw(), signal);
    stage.add({ element, plot, place: (visible) => this.place(visible), paint() {} }, signal);
    members.set(spec.id, this);
    signal.addEventListener("abort", () => {
      this.shown.scene.stop();
      cancelAnimationFrame(this.waits.draw);
      clearTimeout(this.waits.selection);
      members.delete(spec.id);
    });
    if (!cube.pointer.live) {
      const message = `${cube.whyNoStreams}, and a canvas needs one for its objects.`;
      this.card.show({ state: "unavailable", message });
    }
  }

  get element(): HTMLElement {
    return this.card.element;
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

  get busy(): boolean {
    const { scene } = this.shown;
    const { draw, selection } = this.waits;
    return this.awake && (draw !== 0 || selection !== 0 || !(scene.ready || scene.error));
  }

  get failure(): string | undefined {
    return this.shown.scene.error?.message;
  }

  get scan(): Scan | undefined {
    return failedScan(this.shown.scene.error, () => this.retry());
  }

  look(viewport: Camera | undefined): void {
    const jumpPath = this.state.get();
    this.state.set(jumpPath.with(-1, { ...jumpPath[jumpPath.length - 1], viewport }));
  }

  async values(): Promise<object[]> {
    this.waits.readers++;
    this.redraw();
    await afterPaint(this.context, () => !this.busy).finally(() => this.waits.readers--);
    const { cube } = this.context;
    const problem = cube.pointer.live ? this.failure : `${cube.whyNoStreams}.`;
    if (problem) throw new Error(`${this.spec.id}: ${problem}`);
    return this.shown.scene.records();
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
    if (this.shown.scene.status(this.camera, this.size).state === "estimate") {
      throw new Error("There are too many objects in view to list them all. Zoom in first.");
    }
    return { records: objects.map(({ box, ...record }) => record), exact: true };
  }

  private get awake(): boolean {
    return Boolean(this.context.cube.pointer.live) && (this.visible || this.waits.readers > 0);
  }

  private enter(jumpPath: JumpPath): CanvasView["shown"] {
    const { context, element, cache } = this;
    const { canvas: name, match } = jumpPath[jumpPath.length - 1];
    const canvas = this.canvases.get(name) as Canvas;
    const focused = this.crumbs.contains(document.activeElement);
    this.crumbs.replaceChildren(
      crumbs(jumpPath, (steps) => this.state.set(this.state.get().slice(0, steps))),
    );
    this.crumbs.hidden = jumpPath.length === 1 && jumpPath[0].label === this.spec.title;
    if (focused) this.card.surface.focus({ preventScroll: true });
    element.dataset.canvas = name;
    const changed = () => this.redraw();
    return {
      jumpPath,
      scene: new Scene({ context, element, cache, name, canvas, match, changed }),
    };
  }

  private moved(): void {
    const [jumpPath, { jumpPath: before, scene, camera }] = [this.state.get(), this.shown];
    if (routeOf(jumpPath) !== routeOf(before)) {
      const back = jumpPath.length < before.length;
      const { zoom } = (back ? before : jumpPath).at(-1) ?? jumpPath[0];
      const from = camera && { picture: this.sheet, canvas: scene.canvas, camera };
      this.transition = from && Transition.wanted() ? new Transition(from, zoom, back) : undefined;
      scene.stop();
      this.shown = this.enter(jumpPath);
    }
    this.picking.moved();
    this.redraw();
  }

  private follow(): void {
    clearTimeout(this.waits.selection);
    const catchUp = () => {
      this.waits.selection = 0;
      this.where = this.context.selection.where;
      this.redraw();
    };
    if (this.context.selection.dragging) {
      this.waits.selection = setTimeout(catchUp, SETTLE_MS);
      if (this.awake) this.card.show(UPDATING);
    } else catchUp();
  }

  private retry(): void {
    for (const layer of this.shown.scene.layers) layer.retry();
    this.redraw();
  }

  private place(visible: boolean): void {
    const { clientWidth: width, clientHeight: height } = this.card.body;
    const resized = width > 0 && (width !== this.size.width || height !== this.size.height);
    const appeared = visible && !this.visible;
    this.visible = visible;
    if (resized) this.size = { width, height };
    this.card.placePlot({ left: 0, top: 0, ...this.size });
    if (resized || appeared) this.redraw();
  }

  private redraw(): void {
    if (this.awake) this.waits.draw ||= requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    const { size, camera, canvas, context } = this;
    const { scene } = this.shown;
    this.waits.draw = 0;
    for (const layer of scene.layers) layer.aim(camera, size, this.where);
    const ctx = clearedContext(this.sheet, size.width, size.height);
    if (this.transition?.over) this.transition = undefined;
    if (this.transition) {
      this.transition.draw(ctx, canvas, camera, size, (flying) => scene.draw(ctx, flying, size));
      this.redraw();
    } else scene.draw(ctx, camera, size);
    this.shown.camera = camera;
    this.card.show(this.waits.selection ? UPDATING : scene.status(camera, size));
    this.legends.replaceChildren(...scene.layers.flatMap((layer) => legendOf(layer, context.cube)));
    this.cameraControls.showControls(this.state.get().at(-1)?.viewport === undefined);
    context.stage.schedule();
  }
}
