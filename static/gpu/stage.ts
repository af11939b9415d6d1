import { Emitter } from "../data/emitter";
import { asError } from "../data/transport/http";
import { Device } from "./device";
import { type Box, type Colour, Viewport } from "./viewport";

/** How far the canvas reaches past the window, as a share of its height. */
const OVERSCAN = 0.2;
/** How long a browser may take to give back a lost context. */
const RESTORE_MS = 3000;

export interface Painter {
  /** Decides whether the painter is in sight. */
  readonly element: HTMLElement;
  /** The part of the page that it paints, which it fits to the parent of that element. */
  readonly plot: HTMLElement;
  /** Called before `plot` is measured, whenever the page may have moved. */
  place(visible: boolean): void;
  paint(viewport: Viewport): void;
}

/** An element's box, cut by the ancestors marked `data-clip`, which scroll by themselves. */
function visiblePart(element: HTMLElement, within: DOMRect): DOMRect | undefined {
  let { left, top, right, bottom } = within;
  for (
    let e: Element | null | undefined = element;
    e;
    e = e.parentElement?.closest("[data-clip]")
  ) {
    const box = e.getBoundingClientRect();
    [left, top] = [Math.max(left, box.left), Math.max(top, box.top)];
    [right, bottom] = [Math.min(right, box.right), Math.min(bottom, box.bottom)];
  }
  return left < right && top < bottom
    ? new DOMRect(left, top, right - left, bottom - top)
    : undefined;
}

/**
 * The one canvas behind all charts. It is part of the page, so it scrolls in step with the axes,
 * and it hops along when the window nears its edge.
 */
export class Stage {
  /** Absent while the context is lost. */
  device?: Device;
  /** Fires after each frame. */
  readonly painted = new Emitter();
  /** Fires before painters are measured, for a view that places its own. */
  readonly arranging = new Emitter();
  private readonly canvas = document.createElement("canvas");
  private readonly painters = new Set<Painter>();
  private readonly viewports = new Map<Painter, Viewport>();
  private readonly dirty = new Set<Painter>();
  private readonly sizes = new ResizeObserver(() => this.rearrange());
  private readonly faults = new Map<Painter, Error>();
  private lost?: Error;
  private included?: HTMLElement;
  private moved = true;
  private frame = 0;

  /** With `alpha`, which costs a little in each frame, a painter may let the page show through. */
  constructor(
    private readonly host: HTMLElement,
    private readonly paper: () => Colour,
    alpha = false,
  ) {
    const { canvas } = this;
    // The drawing buffer is kept, so that a frame paints only the charts that changed.
    const options: WebGLContextAttributes = {
      alpha,
      antialias: false,
      depth: false,
      preserveDrawingBuffer: true,
    };
    const gl = canvas.getContext("webgl2", options);
    if (!gl) {
      throw new Error(
        "These charts need WebGL2, which this browser lacks or has switched off. Turn on hardware acceleration, or try another browser.",
      );
    }
    this.device = new Device(gl);
    canvas.className = "stage";
    canvas.ariaHidden = "true";
    canvas.addEventListener("webglcontextlost", (event) => {
      event.preventDefault();
      this.device = undefined;
      canvas.hidden = true;
      setTimeout(() => this.giveUp(), RESTORE_MS);
    });
    canvas.addEventListener("webglcontextrestored", () => {
      this.device = new Device(gl);
      this.lost = undefined;
      canvas.hidden = false;
      this.rearrange();
    });
    host.prepend(canvas);
    this.sizes.observe(host);
    addEventListener("resize", () => this.rearrange());
    addEventListener("scroll", ({ target }) => this.scrolled(target), { capture: true });
    this.watchRatio();
  }

  /** Whether everything that changed has been painted. */
  get current(): boolean {
    return this.device !== undefined && this.frame === 0;
  }

  /** Why some or all of the charts are blank. */
  get failure(): Error | undefined {
    return this.lost ?? [...this.faults.values()][0];
  }

  add(painter: Painter, signal: AbortSignal): void {
    this.painters.add(painter);
    this.sizes.observe(painter.element);
    if (painter.plot.parentElement) this.sizes.observe(painter.plot.parentElement);
    this.rearrange();
    signal.addEventListener("abort", () => {
      this.painters.delete(painter);
      this.faults.delete(painter);
      this.sizes.unobserve(painter.element);
      if (painter.plot.parentElement) this.sizes.unobserve(painter.plot.parentElement);
      this.rearrange();
    });
  }

  invalidate(painter: Painter): void {
    this.dirty.add(painter);
    this.schedule();
  }

  /** Measures and paints everything again. */
  rearrange(): void {
    this.moved = true;
    this.schedule();
  }

  /** Stretches the canvas over all of an element, in the window or not, until it is given none. */
  include(element: HTMLElement | undefined): void {
    this.included = element;
    this.rearrange();
  }

  /** Draws the marks in a box of the window, with a context whose units are the window's. */
  copy(ctx: CanvasRenderingContext2D, box: DOMRect): void {
    const { left, top } = this.canvas.getBoundingClientRect();
    const ratio = devicePixelRatio;
    const snap = (pixels: number) => Math.round(pixels * ratio) / ratio;
    ctx.save();
    ctx.beginPath();
    ctx.rect(box.left, box.top, box.width, box.height);
    ctx.clip();
    const { width, height } = this.canvas;
    ctx.drawImage(this.canvas, snap(left), snap(top), width / ratio, height / ratio);
    ctx.restore();
  }

  schedule(): void {
    this.frame ||= requestAnimationFrame(() => this.paint());
  }

  private giveUp(): void {
    if (this.device) return;
    this.lost = new Error("The browser has stopped drawing these charts. Load the page again.");
    this.schedule();
  }

  private watchRatio(): void {
    const changed = () => {
      this.rearrange();
      this.watchRatio();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", changed, {
      once: true,
    });
  }

  private scrolled(target: EventTarget | null): void {
    const [canvas, host] = [this.canvas, this.host].map((e) => e.getBoundingClientRect());
    const margin = (innerHeight * OVERSCAN) / 3;
    const covered =
      canvas.top <= Math.max(host.top, -margin) + 1 &&
      canvas.bottom >= Math.min(host.bottom, innerHeight + margin) - 1;
    if (target !== document || !covered) this.rearrange();
  }

  private fit(ratio: number): DOMRect {
    const { canvas } = this;
    const host = this.host.getBoundingClientRect();
    let reach = Math.min(host.height, innerHeight * (1 + 2 * OVERSCAN));
    let wanted = Math.max(Math.min(-host.top - innerHeight * OVERSCAN, host.height - reach), 0);
    const extra = this.included?.getBoundingClientRect();
    if (extra) {
      const end = Math.max(wanted + reach, extra.bottom - host.top);
      wanted = Math.max(Math.min(wanted, extra.top - host.top), 0);
      reach = end - wanted;
    }
    const span = Math.max(host.width, extra ? extra.right - host.left : 0);
    const [width, height] = [span, reach].map((size) => Math.max(Math.floor(size * ratio), 1));
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    const top = Math.floor(wanted * ratio) / ratio;
    canvas.style.width = `${width / ratio}px`;
    canvas.style.height = `${height / ratio}px`;
    canvas.style.top = `${top}px`;
    return canvas.getBoundingClientRect();
  }

  private arrange(device: Device): void {
    const ratio = devicePixelRatio;
    const canvas = this.fit(ratio);
    const toBox = ({ left, top, right, bottom }: DOMRect): Box => {
      // Each edge is rounded by itself, as the browser does for the elements in front.
      const snap = (pixels: number) => Math.round(pixels * ratio);
      const [x, y] = [
        snap(left) - snap(canvas.left),
        snap(canvas.top) + this.canvas.height - snap(bottom),
      ];
      return [x, y, snap(right) - snap(left), snap(bottom) - snap(top)];
    };
    // Read, write, read: measuring between the writes would lay the page out once for each chart.
    const painters = [...this.painters];
    const visible = painters.map(({ element }) => visiblePart(element, canvas) !== undefined);
    for (const [index, painter] of painters.entries()) painter.place(visible[index]);
    this.viewports.clear();
    for (const painter of painters) {
      const clip = visiblePart(painter.plot, canvas);
      if (!clip) continue;
      const box = toBox(painter.plot.getBoundingClientRect());
      this.viewports.set(painter, new Viewport(device, box, toBox(clip), ratio));
      this.dirty.add(painter);
    }
    new Viewport(device, toBox(canvas), toBox(canvas), ratio).clear(this.paper());
  }

  private paint(): void {
    try {
      if (this.device) this.paintAll(this.device);
    } finally {
      this.frame = 0;
    }
    if (this.device && (this.moved || this.dirty.size > 0)) this.schedule();
    this.painted.emit();
  }

  private paintAll(device: Device): void {
    if (this.moved) {
      this.arranging.emit();
      this.moved = false;
      this.arrange(device);
    }
    const dirty = [...this.dirty];
    this.dirty.clear();
    for (const painter of dirty) {
      const viewport = this.viewports.get(painter);
      if (viewport) this.paintOne(painter, viewport);
    }
  }

  private paintOne(painter: Painter, viewport: Viewport): void {
    viewport.clear(this.paper());
    try {
      painter.paint(viewport);
      this.faults.delete(painter);
    } catch (thrown) {
      // Half a chart would pass for a whole one.
      viewport.clear(this.paper());
      this.faults.set(painter, new Error(`A chart could not be drawn. ${asError(thrown).message}`));
      reportError(thrown);
    }
  }
}
