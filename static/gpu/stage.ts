import { Emitter } from "../data/emitter";
import { asError } from "../data/transport/http";
import type { Device } from "./device";
import { DeviceError } from "./limits";
import { StageCanvas } from "./stage-canvas";
import { type Box, type Colour, Viewport } from "./viewport";

/** How far the canvas reaches past the window, as a share of its height. */
const OVERSCAN = 0.2;
/** How long after the last frame the driver is asked for errors, which would slow a drag. */
const REST_MS = 250;

/** Why marks are missing: for good, with a message, or without one until the context is back. */
export interface Blank {
  message?: string;
}

export interface Painter {
  /** Decides whether the painter is in sight. */
  readonly element: HTMLElement;
  /** The part of the page that it paints, which it fits to the parent of that element. */
  readonly plot: HTMLElement;
  /** Whether it draws on the stage's canvas, rather than with elements of its own. */
  readonly drawsMarks: boolean;
  /** Called before `plot` is measured, whenever the page may have moved. */
  place(visible: boolean): void;
  paint(viewport: Viewport): void;
  /** Called after each frame, if it draws marks. */
  showBlank(blank?: Blank): void;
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
  /** Fires after each frame. */
  readonly painted = new Emitter();
  /** Fires before painters are measured, for a view that places its own. */
  readonly arranging = new Emitter();
  readonly canvas: StageCanvas;
  private readonly painters = new Set<Painter>();
  private viewports = new Map<Painter, Viewport>();
  private readonly dirty = new Set<Painter>();
  private readonly sizes = new ResizeObserver(() => this.rearrange());
  private readonly faults = new Map<Painter, Error>();
  private readonly included = new Set<HTMLElement>();
  private moved = true;
  private frame = 0;
  private rest = 0;

  /** With `alpha`, which costs a little in each frame, a painter may let the page show through. */
  constructor(
    private readonly host: HTMLElement,
    private readonly paper: () => Colour,
    alpha = false,
  ) {
    this.canvas = new StageCanvas(host, alpha);
    this.canvas.changed.listen(() => {
      this.faults.clear();
      this.rearrange();
    });
    this.sizes.observe(host);
    addEventListener("resize", () => this.rearrange());
    addEventListener("scroll", ({ target }) => this.scrolled(target), { capture: true });
    this.watchRatio();
  }

  get device(): Device | undefined {
    return this.canvas.device;
  }

  /** Whether everything that changed has been painted. */
  get current(): boolean {
    return this.device !== undefined && this.frame === 0;
  }

  /** Why all of the charts are blank. */
  get failure(): Error | undefined {
    return this.canvas.failure;
  }

  /** Why all or some of them are. */
  get fault(): Error | undefined {
    return this.failure ?? [...this.faults.values()][0];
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

  /** Has all of an element count as in sight, in the window or not, until the signal aborts. */
  include(element: HTMLElement, signal: AbortSignal): void {
    this.included.add(element);
    this.rearrange();
    signal.addEventListener("abort", () => {
      this.included.delete(element);
      this.rearrange();
    });
  }

  /**
   * Draws the marks of an included element, with a context whose units are the window's and whose
   * pixels are `ratio` to each. They are painted on the canvas a part at a time, so any size will do.
   */
  copy(ctx: CanvasRenderingContext2D, element: HTMLElement, ratio: number): void {
    const { device } = this;
    if (!device) throw this.failure ?? new Error("The charts are not drawn just now. Try again.");
    const canvas = this.canvas.element;
    const box = element.getBoundingClientRect();
    const own = [...this.painters].filter((p) => p.drawsMarks && element.contains(p.element));
    const [width, height] = [canvas.width / ratio, canvas.height / ratio];
    const snap = (pixels: number) => Math.round(pixels * ratio) / ratio;
    ctx.save();
    ctx.beginPath();
    ctx.rect(box.left, box.top, box.width, box.height);
    ctx.clip();
    for (let top = snap(box.top); top < box.bottom; top += height) {
      for (let left = snap(box.left); left < box.right; left += width) {
        const part = this.start(device, own, new DOMRect(left, top, width, height), ratio);
        for (const [painter, viewport] of part) this.paintOne(device, painter, viewport, true);
        ctx.drawImage(canvas, left, top, width, height);
      }
    }
    ctx.restore();
    const fault = own.map((painter) => this.faults.get(painter)).find(Boolean);
    // At once, or the page would show the last part for a frame.
    this.rearrange();
    this.paintAll();
    if (fault) throw fault;
    if (device.gl.isContextLost()) throw new Error("The browser stopped drawing. Try again.");
  }

  schedule(): void {
    this.frame ||= requestAnimationFrame(() => this.paint());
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
    const [canvas, host] = [this.canvas.element, this.host].map((e) => e.getBoundingClientRect());
    const margin = (innerHeight * OVERSCAN) / 3;
    const covered =
      canvas.top <= Math.max(host.top, -margin) + 1 &&
      canvas.bottom >= Math.min(host.bottom, innerHeight + margin) - 1;
    if (target !== document || !covered) this.rearrange();
  }

  /** Moves the canvas to the window, and gives the part of the window that it is for. */
  private fit(): DOMRect {
    const { canvas } = this;
    const host = this.host.getBoundingClientRect();
    const reach = Math.min(host.height, innerHeight * (1 + 2 * OVERSCAN));
    const wanted = Math.max(Math.min(-host.top - innerHeight * OVERSCAN, host.height - reach), 0);
    canvas.resize(host.width, reach);
    canvas.element.style.top = `${Math.floor(wanted * devicePixelRatio) / devicePixelRatio}px`;
    if (this.device) return canvas.element.getBoundingClientRect();
    return new DOMRect(host.left, host.top + wanted, host.width, reach);
  }

  private isIncluded({ element }: Painter): boolean {
    return [...this.included].some(
      (own) => own.contains(element) && visiblePart(element, own.getBoundingClientRect()),
    );
  }

  /** Clears the canvas to stand for an area of the window, and gives each painter its part. */
  private start(device: Device, painters: Painter[], area: DOMRect, ratio: number) {
    const { width, height } = this.canvas.element;
    // Each edge is rounded by itself, as the browser does for the elements in front.
    const snap = (pixels: number) => Math.round(pixels * ratio);
    const toBox = ({ left, top, right, bottom }: DOMRect): Box => [
      snap(left) - snap(area.left),
      snap(area.top) + height - snap(bottom),
      snap(right) - snap(left),
      snap(bottom) - snap(top),
    ];
    const viewports = new Map<Painter, Viewport>();
    for (const painter of painters) {
      const clip = visiblePart(painter.plot, area);
      if (!clip && !this.isIncluded(painter)) continue;
      const box = toBox(painter.plot.getBoundingClientRect());
      viewports.set(painter, new Viewport(device, box, clip ? toBox(clip) : [0, 0, 0, 0], ratio));
    }
    const whole: Box = [0, 0, width, height];
    new Viewport(device, whole, whole, ratio).clear(this.paper());
    return viewports;
  }

  private arrange(): void {
    const before = this.canvas.ratio;
    this.arranging.emit();
    this.moved = false;
    const area = this.fit();
    // What was laid out just now counted the canvas's old pixels.
    if (this.canvas.ratio !== before) this.moved = true;
    // Read, write, read: measuring between the writes would lay the page out once for each chart.
    const painters = [...this.painters];
    const visible = painters.map(
      (p) => Boolean(visiblePart(p.element, area)) || this.isIncluded(p),
    );
    for (const [index, painter] of painters.entries()) painter.place(visible[index]);
    // Not before, so that it runs while the first tiles are on their way.
    this.canvas.test();
    const { device, ratio } = this.canvas;
    this.viewports = device ? this.start(device, painters, area, ratio) : new Map();
    for (const painter of this.viewports.keys()) this.dirty.add(painter);
  }

  private paint(): void {
    try {
      this.paintAll();
    } finally {
      this.frame = 0;
    }
    for (const painter of this.painters) {
      if (!painter.drawsMarks) continue;
      const fault = this.failure ?? this.faults.get(painter);
      painter.showBlank(fault || !this.device ? { message: fault?.message } : undefined);
    }
    if (this.moved || this.dirty.size > 0) this.schedule();
    this.painted.emit();
  }

  private paintAll(): void {
    if (this.moved) this.arrange();
    const { device } = this;
    const dirty = [...this.dirty];
    this.dirty.clear();
    if (!device || dirty.length === 0) return;
    // Those that failed go last, and are checked one by one, so that no error is laid to another.
    const failed = dirty.filter((painter) => this.faults.has(painter));
    const paintEach = (painters: Painter[], checked: boolean) => {
      for (const painter of painters) {
        const viewport = this.viewports.get(painter);
        if (viewport) this.paintOne(device, painter, viewport, checked);
      }
    };
    paintEach(
      dirty.filter((painter) => !failed.includes(painter)),
      false,
    );
    const recovered = (device.doubtful || failed.length > 0) && this.recover(device);
    if (!recovered) paintEach(failed, true);
    clearTimeout(this.rest);
    this.rest = setTimeout(() => {
      if (device === this.device && this.recover(device)) this.schedule();
    }, REST_MS);
  }

  /** After an error, paints each chart from nothing: to mend it, or to learn which one fails. */
  private recover(device: Device): boolean {
    if (!device.error()) return false;
    device.release();
    for (const [painter, viewport] of this.viewports)
      this.paintOne(device, painter, viewport, true);
    return true;
  }

  private paintOne(device: Device, painter: Painter, viewport: Viewport, checked: boolean): void {
    viewport.clear(this.paper());
    try {
      painter.paint(viewport);
      const error = checked && device.error();
      if (error) {
        device.release();
        throw error;
      }
      this.faults.delete(painter);
    } catch (thrown) {
      // Half a chart would pass for a whole one.
      viewport.clear(this.paper());
      this.faults.set(painter, new Error(`A chart could not be drawn. ${asError(thrown).message}`));
      if (!(thrown instanceof DeviceError)) reportError(thrown);
    }
  }
}
