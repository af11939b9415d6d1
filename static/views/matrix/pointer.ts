/** Hovering, clicking, double-clicking and dragging, for all of a matrix's charts at once. */
import {
  contains,
  type Filters,
  type Ranges,
  sameRanges,
  slotsOf,
  toggle,
  union,
} from "../../data/ranges";
import type { Brushes, Focus, Selection } from "../../selection/selection";
import { cursorFor, dragTo, drawFrom, type Hold, type Own, takeHold } from "../grip";
import { type Layout, type Point, positionsAt } from "../layout";
import type { Context } from "../view";
import { type Drill, isDrill } from "./drill";
import type { Sheet } from "./sheet";
import { bandOwner, type Mark, type Surface } from "./surface";

/** In pixels: how far a press may wander and still be a click, and how near an edge pulls it. */
const SLOP = { mouse: 3, touch: 8 };
const REACH = 5;

export interface Pointed extends Mark {
  /** Absent on a band. */
  on?: { surface: Surface; slots: number[]; positions: number[] };
}

export interface Target {
  id: string;
  sheet: Sheet;
  drill: Drill;
  holds(field: string, slot: number): boolean;
  point(mark: Pointed | undefined, at: Point): void;
}

interface Drag {
  surface: Surface;
  layout: Layout;
  origin: DOMRect;
  holds: Hold[];
  own: Own;
}

interface Press {
  pointer: number;
  start: Point;
  mark: Pointed;
  before: Brushes;
  adding: boolean;
  drag?: Drag;
  moved: boolean;
}

export const focusOf = ({ owner, tracks }: Surface): Focus => ({
  owner,
  dimensions: tracks.map(({ dimension }) => dimension.name),
});

const within = (origin: DOMRect, [x, y]: Point): Point => [x - origin.left, y - origin.top];

/** A surface's own brush, in the slots that it shows. */
export const ownOn = (surface: Surface, selection: Selection): Own =>
  selection.own(focusOf(surface)).map((ranges, i) => ranges && surface.tracks[i].toShown(ranges));

/** The mark at a point of a surface. */
export function markOn(surface: Surface, at: Point): Pointed | undefined {
  const { layout, tracks, owner } = surface;
  if (!layout) return undefined;
  const positions = positionsAt(layout, at);
  const slots = tracks.map((track, i) => track.slotOf(layout.axes[i].slotAt(positions[i])));
  const filters = new Map<string, Ranges>(
    tracks.map(({ dimension }, i) => [dimension.name, [[slots[i], slots[i] + 1]]]),
  );
  return { owner, filters, holds: () => surface.holds(slots), on: { surface, slots, positions } };
}

export function attachPointer(target: Target, context: Context, signal: AbortSignal): void {
  const { sheet, drill } = target;
  const { selection, source } = context;
  const element = sheet.content;
  let press: Press | undefined;
  /** The last press that ended without moving, and the one that began the current clicks. */
  let tapped: Press | undefined;
  let first: Press | undefined;
  let pending: (() => void) | undefined;

  function markAt(event: PointerEvent): Pointed | undefined {
    const band = sheet.bands.at(event.target);
    if (band) {
      const [[name, ranges]] = band;
      const holds = () => slotsOf(ranges).some((slot) => target.holds(name, slot));
      return { owner: bandOwner(target.id, name), filters: band, holds };
    }
    const surface = sheet.surfaceAt(event.target);
    if (!surface) return undefined;
    const origin = surface.element.getBoundingClientRect();
    return markOn(surface, within(origin, [event.clientX, event.clientY]));
  }

  function dragFrom({ on }: Pointed, at: Point, adding: boolean): Drag | undefined {
    const layout = on?.surface.layout;
    if (!on || !layout) return undefined;
    const { surface } = on;
    const origin = surface.element.getBoundingClientRect();
    const own = ownOn(surface, selection);
    const holds =
      adding || surface.tracks[0].categorical
        ? drawFrom(layout, within(origin, at))
        : takeHold(layout, own, within(origin, at), REACH);
    return { surface, layout, origin, holds, own };
  }

  function down(event: PointerEvent): void {
    const mark = event.button === 0 && !press && markAt(event);
    tapped = undefined;
    if (!mark) return;
    const start: Point = [event.clientX, event.clientY];
    const adding = event.shiftKey || event.ctrlKey || event.metaKey;
    const drag = dragFrom(mark, start, adding);
    const before = selection.brushes;
    press = { pointer: event.pointerId, start, mark, before, adding, drag, moved: false };
    element.setPointerCapture(event.pointerId);
  }

  function hover(event: PointerEvent, at: Point): void {
    const mark = markAt(event);
    target.point(mark, at);
    const drag = mark && dragFrom(mark, at, false);
    if (drag) drag.surface.element.style.cursor = cursorFor(drag.layout, drag.holds);
  }

  function move(event: PointerEvent): void {
    const at: Point = [event.clientX, event.clientY];
    if (!press && !selection.dragging) hover(event, at);
    if (press?.pointer !== event.pointerId || !press.drag) return;
    const { start, adding } = press;
    const { surface, layout, origin, holds, own } = press.drag;
    if (!press.moved) {
      const slop = event.pointerType === "touch" ? SLOP.touch : SLOP.mouse;
      if (Math.hypot(at[0] - start[0], at[1] - start[1]) <= slop) return;
      press.moved = true;
      target.point(undefined, at);
      selection.drag(true);
    }
    const shown = dragTo(layout, holds, own, adding ? own : [], within(origin, at));
    const ranges = shown.map((each, i) => surface.tracks[i].fromShown(each));
    surface.preview?.(shown);
    pending = () => selection.brush(focusOf(surface), ranges);
    catchUp();
  }

  /** Each move asks every chart's tile anew, so the next waits until the stored ones are folded. */
  function catchUp(): void {
    if (pending && !source.queries.some((query) => query.wanted && !query.streamed)) commit();
  }

  function commit(): void {
    const brush = pending;
    pending = undefined;
    brush?.();
  }

  function release(): void {
    commit();
    if (press?.moved) selection.drag(false);
    else tapped = press ?? tapped;
    press = undefined;
  }

  function cancel(): void {
    pending = undefined;
    if (press?.moved) {
      selection.replace(press.before);
      press.drag?.surface.preview?.(press.drag.own);
    }
    release();
    tapped = undefined;
  }

  function select({ mark, adding, drag }: Press): void {
    const dimensions = [...mark.filters.keys()];
    const current = dimensions.map((name) => {
      const brush = selection.brushes.get(name);
      return isDrill(brush?.owner) || brush?.level ? undefined : brush?.ranges;
    });
    const wanted = [...mark.filters.values()];
    const ranged = drag && !drag.surface.tracks[0].categorical && drag.own.some(Boolean);
    if (wanted.every((ranges, i) => sameRanges(ranges, current[i]))) selection.remove(dimensions);
    else if (ranged && !adding) {
      if (drag.holds[0].kind === "draw") selection.remove(dimensions);
    } else if (mark.holds()) {
      const joined = (ranges: Ranges, i: number) =>
        wanted.length === 1 && slotsOf(ranges).length === 1
          ? toggle(current[i] ?? [], ranges[0][0])
          : union([...ranges, ...(current[i] ?? [])]);
      const next = adding ? wanted.map(joined) : wanted;
      if (next[0].length === 0) selection.remove(dimensions);
      else selection.brush({ owner: mark.owner, dimensions }, next);
    }
  }

  /** Inside a range that was brushed here, the drill-down is to that range. */
  function drillInto({ mark, before }: Press): void {
    const own = [...mark.filters].flatMap(([name, [[slot]]]) => {
      const brush = before.get(name);
      const inside = brush?.owner === mark.owner && contains(brush.ranges, slot);
      return inside ? [[name, brush.ranges] as const] : [];
    });
    const ranged = mark.on && !mark.on.surface.tracks[0].categorical;
    const filters: Filters =
      ranged && own.length === mark.filters.size ? new Map(own) : mark.filters;
    if (mark.holds()) drill.into(filters, before);
  }

  function click(event: MouseEvent): void {
    const now = tapped;
    tapped = undefined;
    if (event.detail === 2 && first && !first.adding) {
      target.point(undefined, first.start);
      drillInto(first);
      first = undefined;
    } else if (event.detail < 2 || now?.adding) {
      first = now;
      if (!now) return;
      select(now);
      target.point(now.mark, now.start);
    }
  }

  const options = { signal };
  element.addEventListener("pointerdown", down, options);
  element.addEventListener("pointermove", move, options);
  element.addEventListener("pointerup", release, options);
  element.addEventListener("pointercancel", cancel, options);
  element.addEventListener("click", click, options);
  // A finger leaves as it lifts, and its tooltip should stay to be read.
  const leave = ({ pointerType }: PointerEvent) =>
    pointerType !== "touch" && target.point(undefined, [0, 0]);
  element.addEventListener("pointerleave", leave, options);
  addEventListener("keydown", ({ key }) => key === "Escape" && cancel(), options);
  source.changed.listen(() => pending && queueMicrotask(catchUp), signal);
  signal.addEventListener("abort", cancel);
}
