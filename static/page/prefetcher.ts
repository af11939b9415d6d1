import { least, sum } from "d3-array";
import type { Focus } from "../selection/selection";
import type { Context } from "../views/core/view";
import { pointOf } from "../views/dom/coordinates";
import type { Point } from "../views/geometry/plot-layout";

/** A viewer who moves straight on should find the server and the worker free. */
const REST_MS = 300;
/** For one selection: the charts, those among them that take a scan, and their tables' cells. */
const MOST = { charts: 6, scans: 2, cells: 2 ** 21 };

/** While the viewer thinks, fetches what a brush on the charts nearest the pointer would need. */
export class Prefetcher {
  private pointer?: Point;
  private timer?: ReturnType<typeof setTimeout>;
  private running?: AbortController;
  /** What is left to spend on this selection. Absent if no gesture made it. */
  private left?: typeof MOST;
  private readonly tried = new Set<Focus>();

  constructor(private readonly context: Context) {
    const { selection, source } = context;
    selection.changed.listen(() => {
      this.cancel();
      this.tried.clear();
      this.left = selection.focus && selection.brushes.size > 0 ? { ...MOST } : undefined;
      this.rest();
    });
    selection.handled.listen(() => (selection.dragging ? this.cancel() : this.rest()));
    source.changed.listen(() => this.rest());
    source.stopped.listen(() => {
      this.left = undefined;
      this.cancel();
    });
    document.addEventListener("visibilitychange", () =>
      document.hidden ? this.cancel() : this.rest(),
    );
    for (const type of ["pointermove", "pointerdown"] as const) {
      const follow = (event: PointerEvent) => {
        this.pointer = pointOf(event);
      };
      addEventListener(type, follow, { capture: true, passive: true });
    }
  }

  private cancel(): void {
    this.running?.abort();
    this.running = undefined;
  }

  private rest(): void {
    clearTimeout(this.timer);
    if (this.left) this.timer = setTimeout(() => void this.run(), REST_MS);
  }

  private get allowed(): boolean {
    const { selection, source } = this.context;
    const waiting = source.requests.some(({ wanted }) => wanted);
    const { connection } = navigator as { connection?: { saveData: boolean } };
    return !waiting && !selection.dragging && !document.hidden && !connection?.saveData;
  }

  private async run(): Promise<void> {
    const { left } = this;
    if (this.running || !left) return;
    const running = new AbortController();
    this.running = running;
    try {
      while (left.charts > 0 && this.allowed && !running.signal.aborted) {
        const chart = this.nearest();
        if (!chart) break;
        this.tried.add(chart);
        await this.fetch(chart, left, running.signal);
      }
    } catch {
      // The server is busy, or a request needed the connection. Entering the chart will ask again.
      if (!running.signal.aborted) left.charts = 0;
      running.abort();
    }
    if (this.running === running) this.running = undefined;
  }

  private async fetch(chart: Focus, left: typeof MOST, signal: AbortSignal): Promise<void> {
    const { cube, selection, source } = this.context;
    const lacking = source.lacking(selection.needs(chart));
    const [stored, scanned] = ["cuboid", "scan"].map((origin) =>
      lacking.filter((question) => cube.origin(question) === origin),
    );
    const batches = [stored, left.scans > 0 ? scanned : []].filter(({ length }) => length > 0);
    const cells = sum(batches.flat(), (question) => cube.cells(question));
    if (batches.length === 0 || cells > left.cells) return;
    left.charts--;
    left.cells -= cells;
    if (batches.includes(scanned)) left.scans--;
    for (const batch of batches) await source.prefetch(batch, signal);
  }

  private nearest(): Focus | undefined {
    const { members, selection } = this.context;
    const [x, y] = this.pointer ?? [0, 0];
    const open = [...members.values()].filter(
      ({ focus, visible }) =>
        visible && focus && focus !== selection.focus && !this.tried.has(focus),
    );
    return least(open, ({ element }) => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      return Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));
    })?.focus;
  }
}
