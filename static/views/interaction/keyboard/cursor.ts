import type { Dimension } from "../../../data/model/dimensions/dimension";
import type { Range, Ranges } from "../../../data/model/ranges";
import type { Focus } from "../../../selection/selection";
import type { Context } from "../../core/view";
import { html, position, type Rectangle } from "../../dom/elements";
import { type PlotLayout, type Point, positionsAt, rectangleOf } from "../../geometry/plot-layout";
import { brushLabel, slotLabel } from "../../guides/labels";
import { type Own, pick } from "../brush-geometry";
import { isAdding } from "../pointers";
import { createAnnouncer } from "./announcer";
import { ARROWS, type Heading, isMove, nearest, walk } from "./walk";

const BRUSHING = " Shift and arrows select a range, Enter selects one mark, and Escape clears.";

/** A plot with axes, as the keys see it. */
export interface CursorTarget {
  /** Takes the focus. */
  surface: HTMLElement;
  plot: HTMLElement;
  /** Its accessible name, which says what the arrows do. */
  name: string;
  layout(): PlotLayout | undefined;
  /** Absent if it starts no brush. */
  focus?: Focus;
  /** Whether the other charts should get ready for its next brush. */
  attends?: boolean;
  /** Shows the mark at a point of the plot in the tooltip, or stops showing it. */
  point(at?: Point): void;
  /** Scrolls a part of the plot into view. */
  reveal?(box: Rectangle): void;
  /** Whether plain arrows are left to pan it until the cursor has been put down. */
  pans?(): boolean;
  /** An arrow led out of the plot, or was pressed with Ctrl. */
  leave?(heading: Heading): void;
}

/** Slots outlast a new layout, which positions do not. */
interface Place {
  dimensions: Dimension[];
  slots: number[];
}

const middleOf = ({ left, top, width, height }: Rectangle): Point => [
  left + width / 2,
  top + height / 2,
];
const only = (position: number): Range => [position, position + 1];
const boxAt = (layout: PlotLayout, positions: number[]) => rectangleOf(layout, positions.map(only));

/** Reads and brushes a plot from the keyboard. */
export class Cursor {
  private readonly box = html("div", "cursor");
  private readonly say: (text: string) => void;
  private place?: Place;
  /** Where the range that Shift extends began. */
  private anchor?: Place;
  /** What the last key did. It is said after the next frame, whose marks it may have changed. */
  private news?: string;

  constructor(
    private readonly target: CursorTarget,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { surface, name, focus } = target;
    this.say = createAnnouncer(surface, name + (focus ? BRUSHING : ""));
    // Before the keys that pan, which get only what the cursor leaves them.
    surface.addEventListener("keydown", (event) => this.press(event), { signal, capture: true });
    for (const type of ["blur", "pointerdown"]) {
      surface.addEventListener(type, () => this.lift(), { signal });
    }
    context.stage.painted.listen(() => this.show(), signal);
  }

  private get own(): Own {
    const { focus } = this.target;
    return focus ? this.context.selection.own(focus) : [];
  }

  private press(event: KeyboardEvent): void {
    const { target } = this;
    const { key, shiftKey, altKey } = event;
    const command = event.ctrlKey || event.metaKey;
    const layout = target.layout();
    if (!layout || altKey || this.context.selection.dragging) return;
    if (key === "Escape") this.clear(layout);
    else if (key === "Enter" || key === " ") this.select(layout, isAdding(event));
    else if (command && key in ARROWS && target.leave) target.leave(ARROWS[key]);
    else if (command || !isMove(key) || !this.move(layout, key, shiftKey)) return;
    event.preventDefault();
    if (key !== "Escape") event.stopPropagation();
    this.context.stage.schedule();
  }

  /** Says whether the key was the cursor's. */
  private move(layout: PlotLayout, key: string, extending: boolean): boolean {
    const { target } = this;
    const placed = this.find(layout, this.place);
    if (!placed && !extending && target.pans?.()) return false;
    const from = this.current(layout);
    // The first arrow only shows where the cursor starts.
    const to = placed || extending || !(key in ARROWS) ? walk(layout, from, key) : from;
    if (!to) {
      if (!extending) target.leave?.(ARROWS[key]);
      return !target.pans;
    }
    const anchor = (extending && this.find(layout, this.anchor)) || (extending ? from : to);
    this.put(layout, to, anchor);
    if (!extending) return true;
    const span = (i: number): Range => [Math.min(anchor[i], to[i]), Math.max(anchor[i], to[i]) + 1];
    const ranges = layout.axes.map((axis, i) => axis.slotsAt([span(i)]));
    this.brush(layout, ranges);
    return true;
  }

  private select(layout: PlotLayout, adding: boolean): void {
    const { focus, pans } = this.target;
    const unplaced = !this.place && pans?.();
    const at = this.current(layout);
    this.put(layout, at, at);
    if (!focus || unplaced) return;
    const single = layout.axes.map((axis, i) => axis.slotsAt([only(at[i])]));
    this.brush(layout, pick(this.own, single, adding));
  }

  private clear(layout: PlotLayout): void {
    const brushed = this.own.some(Boolean);
    if (brushed) this.brush(layout, []);
    this.lift();
    if (brushed) this.say("Selection cleared.");
  }

  private brush({ axes }: PlotLayout, ranges: Ranges[]): void {
    const { focus, attends } = this.target;
    if (!focus) return;
    if (attends) this.context.selection.attend(focus);
    this.context.selection.brush(focus, ranges);
    const parts = ranges.flatMap((own, i) =>
      own.length ? brushLabel(axes[i].dimension, own) : [],
    );
    this.news = parts.length > 0 ? `Selected ${parts.join(" by ")}. ` : "Selection cleared. ";
  }

  private find({ axes }: PlotLayout, place?: Place): number[] | undefined {
    const found = axes.flatMap((axis, i) => {
      if (place?.dimensions[i] !== axis.dimension) return [];
      return axis.positionsOf([[place.slots[i], place.slots[i] + 1]]).map(([from]) => from);
    });
    return found.length === axes.length ? found : undefined;
  }

  /** Where the cursor is, or starts: at its chart's brush, a series' first bin or a grid's middle. */
  private current(layout: PlotLayout): number[] {
    const { axes, plot } = layout;
    const { own } = this;
    const middle = positionsAt(layout, [plot.width / 2, plot.height / 2]);
    const start = (i: number) =>
      axes[i].positionsOf(own[i] ?? [])[0]?.[0] ?? (axes[1] ? middle[i] : axes[i].bins.position);
    const found = this.find(layout, this.place);
    return axes.map((axis, i) => nearest(axis, found?.[i] ?? start(i)));
  }

  private put(layout: PlotLayout, at: number[], anchor: number[]): void {
    const dimensions = layout.axes.map(({ dimension }) => dimension);
    [this.place, this.anchor] = [at, anchor].map((positions) => ({
      dimensions,
      slots: layout.axes.map((axis, i) => axis.slotAt(positions[i])),
    }));
    this.news = "";
    this.target.reveal?.(boxAt(layout, at));
  }

  private lift(): void {
    if (this.place) this.target.point();
    this.place = this.anchor = this.news = undefined;
    this.box.remove();
    this.say("");
  }

  private show(): void {
    const { target, news, box } = this;
    const layout = this.place && target.layout();
    if (!layout) return;
    const at = this.current(layout);
    const rectangle = boxAt(layout, at);
    position(box, rectangle);
    if (!box.isConnected) target.plot.append(box);
    if (news === undefined) return;
    this.news = undefined;
    target.point(middleOf(rectangle));
    const labels = layout.axes.map((axis, i) => slotLabel(axis.dimension, axis.slotAt(at[i])));
    this.say(news + (this.context.tooltip.text ?? `${labels.join(", ")}.`));
  }
}
