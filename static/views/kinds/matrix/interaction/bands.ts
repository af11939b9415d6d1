import { carry, snapped } from "../../../../data/model/dimensions/levels";
import type { Axes } from "../../../../data/model/question";
import { clip, type Filters, type Range, type Ranges } from "../../../../data/model/ranges";
import { html, svg } from "../../../dom/elements";
import { widthOf } from "../../../dom/text";
import { brushLabel } from "../../../guides/labels";
import type { Geometry } from "../layout/geometry";
import type { Strip } from "../layout/track";

const THINNEST = 3;
const MOST_BANDS = 60;
/** How far a band without a bend reaches past the charts. */
const STUB = 4;

type BandKind = "selected" | "found" | "pointed";

interface Shape {
  path: string;
  /** Where its label starts. */
  x: number;
  y: number;
}

function span(strip: Strip, positions: Range): [number, number] {
  const [low, high] = strip.axis.pixelsOf(positions);
  const pad = Math.max(THINNEST - (high - low), 0) / 2;
  return [strip.start + low - pad, strip.start + high + pad];
}

function shapeOf(geometry: Geometry, name: string, positions: Range): Shape | undefined {
  const { columns, rows, layout, height } = geometry;
  const [column, row] = [columns.get(name), rows.get(name)];
  const reversed = layout === "reversed";
  const end = ({ start, size }: Strip) => start + size;
  const foot = reversed ? 0 : height;
  if (column && !row) {
    const [x0, x1] = span(column, positions);
    const all = [...rows.values()];
    const tip = reversed ? end(all[all.length - 1]) + STUB : all[0].start - STUB;
    return { path: `M${x0},${foot}V${tip}H${x1}V${foot}Z`, x: x0, y: tip + (reversed ? 9 : -9) };
  }
  const strip = row as Strip;
  const [top, bottom] = span(strip, positions);
  // A continuous row's bins are on the axis of its scatterplots, not on that of its bars.
  const crossed = [...columns.values()].filter(
    (c) => strip.track.categorical || !c.track.categorical,
  );
  if (!column && crossed.length === 0) return undefined;
  const left = crossed[0]?.start ?? 0;
  if (!column) {
    const tip = end(crossed[crossed.length - 1]) + STUB;
    return { path: `M${left},${top}H${tip}V${bottom}H${left}Z`, x: tip, y: top - 9 };
  }
  const [x0, x1] = span(column, positions);
  const [cx, cy] = [column.start, reversed ? strip.start : end(strip)];
  const [near, far] = reversed ? [top, bottom] : [bottom, top];
  const arc = (x: number, y: number, clockwise: boolean) =>
    `A${Math.abs(x - cx)},${Math.abs(y - cy)} 0 0 ${Number(clockwise)}`;
  return {
    path:
      `M${x0},${foot}V${cy}${arc(x0, near, reversed)} ${cx},${near}H${left}V${far}H${cx}` +
      `${arc(x1, far, !reversed)} ${x1},${cy}V${foot}Z`,
    x: cx + (x1 - cx) * Math.SQRT1_2,
    y: cy + (far - cy) * Math.SQRT1_2 + (reversed ? 8 : -8),
  };
}

/** The positions that some slots cover, cut where the axis has a gap. */
function stretches({ axis }: Strip, slots: Ranges): Range[] {
  const covered = axis.positionsOf(slots);
  return axis.segments.flatMap((own) => clip(covered, [own.position, own.position + own.slots]));
}

/** Bendy highlights: a band along a value's column, which curves into its row. */
export class Bands {
  /** Goes under the charts, so that it takes the pointer only between them. */
  readonly element = html("div", "bands");
  private readonly layers = new Map<BandKind, { element: HTMLElement; drawn: string }>();
  private readonly values = new WeakMap<EventTarget, Filters>();
  private readonly lit = new Map<BandKind, Filters>();
  private geometry?: Geometry;

  constructor(private readonly axes: Axes) {
    for (const kind of ["selected", "found", "pointed"] as const) {
      const element = html("div", kind);
      this.layers.set(kind, { element, drawn: "" });
      this.element.append(element);
    }
  }

  get bendUp(): boolean {
    return this.geometry?.layout !== "reversed";
  }

  /** What a band or its label stands for. */
  at(target: EventTarget | null): Filters | undefined {
    return (target && this.values.get(target)) ?? undefined;
  }

  layOut(geometry: Geometry): void {
    this.geometry = geometry;
    for (const layer of this.layers.values()) layer.drawn = "";
    for (const [kind, filters] of this.lit) this.show(kind, filters);
  }

  show(kind: BandKind, filters: Filters): void {
    const { geometry } = this;
    const layer = this.layers.get(kind);
    const drawn = JSON.stringify([...filters]);
    this.lit.set(kind, filters);
    if (!geometry || !layer || layer.drawn === drawn) return;
    layer.drawn = drawn;
    const paths = svg("svg", { "aria-hidden": "true" });
    const labels = [...filters].flatMap((filter) => this.draw(geometry, ...filter, paths));
    layer.element.replaceChildren(paths, ...labels);
  }

  private draw(geometry: Geometry, axis: string, slots: Ranges, paths: SVGElement): Node[] {
    // A brush from a zoomed chart has finer edges than the matrix's bins.
    const level = this.axes.dimension(axis);
    const { name, base } = level;
    const ranges = snapped(carry(slots, level, base).ranges);
    const strip = geometry.columns.get(name) ?? geometry.rows.get(name);
    if (!strip || (geometry.layout === "bars" && !strip.track.categorical)) return [];
    const shapes = stretches(strip, ranges)
      .slice(0, MOST_BANDS)
      .flatMap((positions) => {
        const shape = shapeOf(geometry, name, positions);
        if (!shape) return [];
        const path = svg("path", { class: "band", d: shape.path, "data-field": name });
        this.values.set(path, new Map([[name, strip.axis.slotsAt([positions])]]));
        paths.append(path);
        return shape;
      });
    const outer = shapes.at(-1);
    if (!outer) return [];
    const words = brushLabel(level, slots);
    const label = html("span", "band-label", words);
    label.dataset.field = name;
    const room = geometry.width - Math.min(widthOf(words) * 1.1, 220) - 14;
    label.style.left = `${Math.max(Math.min(outer.x, room), 0)}px`;
    label.style.top = `${Math.max(outer.y, 9)}px`;
    this.values.set(label, new Map([[name, ranges]]));
    return [label];
  }
}
