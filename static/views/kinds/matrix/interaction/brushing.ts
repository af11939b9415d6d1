/** Hovering, clicking, double-clicking and dragging, for all of a matrix's charts at once. */

import {
  contains,
  type Filters,
  type Ranges,
  sameRanges,
  slotsOf,
  toggle,
  union,
} from "../../../../data/model/ranges";
import type { Brushes } from "../../../../selection/selection";
import type { Context } from "../../../core/view";
import { pointIn, pointOf, within } from "../../../dom/coordinates";
import type { PlotLayout, Point } from "../../../geometry/plot-layout";
import { hasEdges } from "../../../geometry/reordered-axis";
import {
  cursorFor,
  dragTo,
  type Hold,
  type Own,
  takeHold,
} from "../../../interaction/brush-geometry";
import { isAdding, toleranceOf } from "../../../interaction/pointers";
import { attachPresses, type Press } from "../../../interaction/presses";
import { type Drill, isDrill } from "../drill";
import type { Scroller } from "../layout/scroller";
import { bandOwner, type Mark, markOn, type Surface } from "./surface";

export interface Target {
  id: string;
  scroller: Scroller;
  drill: Drill;
  holds(field: string, slot: number): boolean;
  point(mark?: Mark, at?: Point): void;
}

interface Drag {
  surface: Surface;
  layout: PlotLayout;
  origin: DOMRect;
  holds: Hold[];
  own: Own;
}

interface Tap {
  start: Point;
  mark: Mark;
  before: Brushes;
  adding: boolean;
  drag?: Drag;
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

  function dragFrom(mark: Mark, event: PointerEvent, adding: boolean): Drag | undefined {
    if (!mark.on) return undefined;
    const { surface, layout } = mark.on;
    const origin = surface.element.getBoundingClientRect();
    const own = selection.own(surface.brushFocus);
    const at = within(origin, pointOf(event));
    const holds = takeHold(
      layout,
      adding || !isRanged(mark) ? [] : own,
      at,
      toleranceOf(event).reach,
    );
    return { surface, layout, origin, holds, own };
  }

  function press(event: PointerEvent): Press | undefined {
    const mark = markAt(event);
    tapped = undefined;
    if (!mark) return undefined;
    const adding = isAdding(event);
    const drag = dragFrom(mark, event, adding);
    const own = { start: pointOf(event), mark, before: selection.brushes, adding, drag };
    return {
      // It waits for the click, which alone can tell the second of two from a first.
      tap() {
        tapped = own;
      },
      drag: drag && ((at) => move(drag, adding, at)),
      drop(undone) {
        if (!undone) return commit();
        pending = undefined;
        drag?.surface.preview?.(drag.own);
      },
    };
  }

  function hover(event: PointerEvent): void {
    const mark = markAt(event);
    target.point(mark, pointOf(event));
    const drag = mark && dragFrom(mark, event, false);
    if (drag) drag.surface.element.style.cursor = cursorFor(drag.layout, drag.holds);
  }

  function move({ surface, layout, origin, holds, own }: Drag, adding: boolean, at: Point): void {
    const ranges = dragTo(layout, holds, own, adding ? own : [], within(origin, at));
    surface.preview?.(ranges);
    pending = () => selection.brush(surface.brushFocus, ranges);
    catchUp();
  }

  /** Each move asks every chart's tile anew, so the next waits until the stored ones are folded. */
  function catchUp(): void {
    if (pending && !source.requests.some(({ wanted, streamed }) => wanted && !streamed)) commit();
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
    const wanted = [...mark.filters.values()];
    const ranged = drag && isRanged(mark) && drag.own.some(Boolean);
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
    if (event.detail === 2 && first && !first.adding) {
      target.point();
      drillInto(first);
      first = undefined;
    } else if (event.detail < 2 || now?.adding) {
      first = now;
      if (!now) return;
      select(now);
      target.point(now.mark, now.start);
    }
  }

  attachPresses(element, { press, hover, unhover: () => target.point() }, selection, signal);
  element.addEventListener("click", click, { signal });
  source.changed.listen(() => pending && queueMicrotask(catchUp), signal);
}
