/** Hovering, clicking, double-clicking and dragging, for all of a matrix's charts at once. */

import { contains, type Filters, slotsOf } from "../../../../data/model/ranges";
import type { Brushes } from "../../../../selection/selection";
import type { Context } from "../../../core/view";
import { pointIn, pointOf, within } from "../../../dom/coordinates";
import type { Point } from "../../../geometry/plot-layout";
import { hasEdges } from "../../../geometry/reordered-layout";
import { BrushDrag, pick } from "../../../interaction/brush-geometry";
import { isAdding, isDoubleTap, toleranceOf } from "../../../interaction/pointers";
import { attachPresses, type Press } from "../../../interaction/presses";
import { type Drill, isDrill } from "../drill";
import type { Scroller } from "../layout/scroller";
import { bandOwner, type Mark, markOn } from "./surface";

export interface Target {
  id: string;
  scroller: Scroller;
  drill: Drill;
  holds(field: string, slot: number): boolean;
  point(mark?: Mark, at?: Point): void;
}

interface Tap {
  event: PointerEvent;
  mark: Mark;
  before: Brushes;
  adding: boolean;
  drag?: BrushDrag;
}

/** Whether a drag there makes a range, rather than picking values. */
const isRanged = ({ on }: Mark) => on !== undefined && hasEdges(on.layout.axes[0]);

export function attachBrushing(target: Target, context: Context, signal: AbortSignal): void {
  const { scroller, drill } = target;
  const { selection, source } = context;
  const element = scroller.content;
  /** The last press that ended without moving, and the one that began the current clicks. */
  let tapped: Tap | undefined;
  let first: Tap | undefined;
  let pending: (() => void) | undefined;

  function markAt(event: PointerEvent): Mark | undefined {
    const band = scroller.bands.at(event.target);
    if (band) {
      const [[name, ranges]] = band;
      const holds = () => slotsOf(ranges).some((slot) => target.holds(name, slot));
      return { owner: bandOwner(target.id, name), filters: band, holds };
    }
    const surface = scroller.surfaceAt(event.target);
    return surface && markOn(surface, pointIn(surface.element, event));
  }

  function dragFrom(mark: Mark, event: PointerEvent, adding = false): BrushDrag | undefined {
    if (!mark.on) return undefined;
    const { surface, layout, at } = mark.on;
    const options = { ...toleranceOf(event), adding, draws: !isRanged(mark) };
    return new BrushDrag(layout, selection.own(surface.brushFocus), at, options);
  }

  function press(event: PointerEvent): Press | undefined {
    const mark = markAt(event);
    tapped = undefined;
    if (!mark) return undefined;
    const adding = isAdding(event);
    const drag = dragFrom(mark, event, adding);
    const own = { event, mark, before: selection.brushes, adding, drag };
    // It waits for the click, which alone can tell the second of two from a first.
    const tap = () => {
      tapped = own;
    };
    if (!mark.on || !drag) return { tap };
    const { surface } = mark.on;
    const origin = surface.element.getBoundingClientRect();
    return {
      tap,
      drag(at) {
        const ranges = drag.to(within(origin, at));
        surface.preview?.(ranges);
        pending = () => selection.brush(surface.brushFocus, ranges);
        catchUp();
      },
      drop(undone) {
        if (!undone) return commit();
        pending = undefined;
        surface.preview?.(drag.own);
      },
    };
  }

  function hover(event: PointerEvent): void {
    const mark = markAt(event);
    target.point(mark, pointOf(event));
    if (mark?.on) mark.on.surface.element.style.cursor = dragFrom(mark, event)?.cursor ?? "";
  }

  /** Each move asks every chart's tile anew, so the next waits until the stored ones are folded. */
  function catchUp(): void {
    if (pending && !source.requests.some(({ wanted, origin }) => wanted && origin === "tile"))
      commit();
  }

  function commit(): void {
    const brush = pending;
    pending = undefined;
    brush?.();
  }

  function select({ mark, adding, drag }: Tap): void {
    const dimensions = [...mark.filters.keys()];
    const current = dimensions.map((name) => {
      const brush = selection.brushes.get(name);
      return isDrill(brush?.owner) || brush?.level ? undefined : brush?.ranges;
    });
    const next = pick(current, [...mark.filters.values()], adding);
    // A plain click keeps a range that it is in, and clears another.
    const ranged = !adding && isRanged(mark) && drag?.own.some(Boolean);
    if (next.length === 0 || (ranged && drag?.draws)) selection.remove(dimensions);
    else if (!ranged && mark.holds()) selection.brush({ owner: mark.owner, dimensions }, next);
  }

  /** Inside a range that was brushed here, the drill-down is to that range. */
  function drillInto({ mark, before }: Tap): void {
    const own = [...mark.filters].flatMap(([name, [[slot]]]) => {
      const brush = before.get(name);
      const inside = brush?.owner === mark.owner && contains(brush.ranges, slot);
      return inside ? [[name, brush.ranges] as const] : [];
    });
    const filters: Filters =
      isRanged(mark) && own.length === mark.filters.size ? new Map(own) : mark.filters;
    if (mark.holds()) drill.into(filters, before);
  }

  function click(event: MouseEvent): void {
    const now = tapped;
    tapped = undefined;
    const second = event.detail === 2 || (first && now && isDoubleTap(first.event, now.event));
    if (second && first && !first.adding) {
      target.point();
      drillInto(first);
      first = undefined;
    } else if (event.detail < 2 || now?.adding) {
      first = now;
      if (!now) return;
      select(now);
      target.point(now.mark, pointOf(now.event));
    }
  }

  attachPresses(element, { press, hover, unhover: () => target.point() }, selection, signal);
  element.addEventListener("click", click, { signal });
  source.changed.listen(() => pending && queueMicrotask(catchUp), signal);
}
