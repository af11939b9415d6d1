import { Emitter } from "../data/emitter";
import { asError } from "../data/transport/http";
import { Device } from "./device";
import { DeviceError } from "./limits";
import { selfTest } from "./self-test";

/** How long a browser may take to give back a lost context, before the page asks for a new one. */
const RESTORE_MS = 1000;
/** The drawing buffer is kept, so that a frame paints only the charts that changed. */
const OPTIONS: WebGLContextAttributes = {
  antialias: false,
  depth: false,
  preserveDrawingBuffer: true,
};
/** With fewer pixels than this to a CSS pixel, marks could not be told apart. */
const LEAST_RATIO = 0.25;

/**
 * The stage's canvas and its context. A browser keeps about 16 contexts, and takes the oldest from
 * a page for good, so a page that has lost its own makes a new canvas when it is next seen.
 */
export class StageCanvas {
  element = document.createElement("canvas");
  /** Absent while the context is lost, or cannot be used. */
  device?: Device;
  /** Why there will be no device unless somebody acts. */
  failure?: Error;
  /** Pixels of the drawing buffer to a CSS pixel: the screen's, unless the buffer cannot hold them. */
  ratio = devicePixelRatio;
  /** Fires when the device comes or goes. */
  readonly changed = new Emitter();
  private lost = false;
  private tested?: Device;
  private sizedFor = "";
  private inWindow = true;
  private waiting = 0;
  /** Once for each time that it is wanted, or 17 pages in sight would take turns for ever. */
  private mayReplace = true;
  private timer = 0;

  constructor(
    host: HTMLElement,
    private readonly alpha: boolean,
  ) {
    if (!this.open(this.element)) {
      throw new Error(
        "These charts need WebGL2, which this browser lacks or has switched off. Turn on hardware acceleration, or try another browser.",
      );
    }
    host.prepend(this.element);
    const looked = () => this.seen && this.reclaim();
    new IntersectionObserver((entries) => {
      this.inWindow = entries[entries.length - 1].isIntersecting;
      looked();
    }).observe(host);
    document.addEventListener("visibilitychange", looked);
    host.addEventListener("pointerenter", () => this.reclaim());
  }

  private get seen(): boolean {
    return this.inWindow && !document.hidden;
  }

  /** Takes a context now, if it has lost its own. */
  reclaim(): void {
    this.mayReplace = true;
    if (this.lost) this.replace();
  }

  /** Counts as being seen until the signal aborts. */
  hold(signal: AbortSignal): void {
    this.waiting++;
    signal.addEventListener("abort", () => this.waiting--);
    this.reclaim();
  }

  /** Runs the self-test, once for each device. */
  test(): void {
    const { device } = this;
    if (!device || device === this.tested) return;
    this.tested = device;
    try {
      selfTest(device);
    } catch (thrown) {
      this.fail(asError(thrown));
    }
  }

  /** In CSS pixels. A browser may give a smaller buffer than was asked for, and stretch it. */
  resize(width: number, height: number): void {
    const { element, device } = this;
    const key = [width, height, devicePixelRatio].join();
    if (!device || key === this.sizedFor) return;
    this.sizedFor = key;
    const { gl, limits } = device;
    let ratio = Math.min(devicePixelRatio, limits.side / width, limits.side / height);
    while (ratio >= Math.min(LEAST_RATIO, devicePixelRatio) && !gl.isContextLost()) {
      const [across, down] = [width, height].map((side) => Math.max(Math.floor(side * ratio), 1));
      if (element.width !== across) element.width = across;
      if (element.height !== down) element.height = down;
      const given = Math.min(gl.drawingBufferWidth / across, gl.drawingBufferHeight / down);
      if (given >= 1) {
        this.ratio = ratio;
        Object.assign(element.style, { width: `${across / ratio}px`, height: `${down / ratio}px` });
        return;
      }
      ratio *= Math.min(given, 0.98);
    }
    if (gl.isContextLost()) return;
    this.fail(
      new DeviceError(
        "The graphics device has no room for a canvas this large. Make the window smaller, and load the page again.",
      ),
    );
  }

  private open(element: HTMLCanvasElement): boolean {
    const gl = element.getContext("webgl2", { ...OPTIONS, alpha: this.alpha });
    if (!gl) return false;
    Object.assign(element, { className: "stage", ariaHidden: "true" });
    element.addEventListener("webglcontextlost", (event) => {
      if (element !== this.element) return;
      event.preventDefault();
      this.lose();
    });
    element.addEventListener("webglcontextrestored", () => {
      if (element === this.element) this.use(gl);
      else gl.getExtension("WEBGL_lose_context")?.loseContext();
    });
    this.element.replaceWith(element);
    this.element = element;
    this.use(gl);
    return true;
  }

  private use(gl: WebGL2RenderingContext): void {
    clearTimeout(this.timer);
    this.lost = this.element.hidden = false;
    this.failure = undefined;
    this.sizedFor = "";
    try {
      this.device = new Device(gl);
      this.changed.emit();
    } catch (thrown) {
      this.fail(asError(thrown));
    }
  }

  private lose(): void {
    this.lost = true;
    this.fail(undefined);
    this.timer = setTimeout(() => {
      if (!this.seen && this.waiting === 0) return;
      if (!this.mayReplace) return this.giveUp();
      this.mayReplace = false;
      this.replace();
    }, RESTORE_MS);
  }

  private replace(): void {
    if (!this.open(document.createElement("canvas"))) this.giveUp();
  }

  private giveUp(): void {
    this.fail(
      new Error(
        "The browser has stopped drawing these charts. Load the page again, or close other pages of charts.",
      ),
    );
  }

  private fail(failure: Error | undefined): void {
    this.device?.release();
    this.device = undefined;
    this.failure = failure;
    this.element.hidden = true;
    this.changed.emit();
  }
}
