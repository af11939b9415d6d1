/** Turns a pointer and keys on a choropleth into its brush and its tooltip. */

import { contains } from "../../../data/model/ranges";
import type { Figure } from "../../core/figure";
import type { Context } from "../../core/view";
import { pointIn } from "../../dom/coordinates";
import type { Point } from "../../geometry/plot-layout";
import { createAnnouncer } from "../../interaction/keyboard/announcer";
import { ARROWS } from "../../interaction/keyboard/walk";
import { attendWhileNear, isAdding, onHoverEnd } from "../../interaction/pointers";
import type { Placed } from "./region-raster";

interface PickableRegions extends Pick<Figure, "card" | "focus" | "spec"> {
  readonly valued: Placed[];
  regionAt(point: Point): Placed | undefined;
  slotOf(placed?: Placed): number | undefined;
  pick(slot: number | undefined, adding: boolean): void;
  point(placed?: Placed, at?: Point): void;
}

export function attachPicking(chart: PickableRegions, context: Context, signal: AbortSignal): void {
  const { selection, tooltip } = context;
  const { surface, plot } = chart.card;
  const { focus, spec } = chart;
  /** The region that the keys have come to. */
  let reached: Placed | undefined;

  function hover(event: MouseEvent): Placed | undefined {
    const at = pointIn(plot, event);
    const placed = chart.regionAt(at);
    surface.style.cursor = focus && chart.slotOf(placed) !== undefined ? "pointer" : "";
    chart.point(placed, at);
    return placed;
  }

  function click(event: MouseEvent): void {
    chart.pick(chart.slotOf(hover(event)), isAdding(event));
  }

  function press(event: KeyboardEvent): void {
    if (event.altKey) return;
    const { valued } = chart;
    const { key, shiftKey } = event;
    const chosen = (placed?: Placed) =>
      contains((focus && selection.own(focus)[0]) ?? [], chart.slotOf(placed) ?? -1);
    if (key in ARROWS) {
      const index = valued.findIndex(({ region }) => region === reached?.region);
      const left = reached;
      reached = valued.at(index < 0 ? 0 : (index + ARROWS[key][1]) % valued.length);
      for (const placed of shiftKey ? [left, reached] : []) {
        if (!chosen(placed)) chart.pick(chart.slotOf(placed), true);
      }
    } else if (reached && (key === "Enter" || key === " ")) {
      chart.pick(chart.slotOf(reached), isAdding(event));
    } else if (key === "Escape") {
      reached = undefined;
      chart.pick(undefined, false);
    } else return;
    event.preventDefault();
    selection.attend(focus);
    const { left = 0, top = 0, width = 0 } = reached?.interior ?? {};
    chart.point(reached, [left + width, top]);
    const state = chosen(reached) ? " Selected." : "";
    say(reached ? (tooltip.text ?? reached.region.label) + state : "Selection cleared.");
  }

  const brushing = focus ? " Enter selects, Shift adds, and Escape clears." : "";
  const keys = `Arrow keys go through the regions.${brushing}`;
  const say = createAnnouncer(surface, `${spec.title}. ${keys}`);
  const options = { signal };
  surface.addEventListener("pointermove", hover, options);
  surface.addEventListener("click", click, options);
  surface.addEventListener("keydown", press, options);
  surface.addEventListener("blur", () => chart.point(), options);
  onHoverEnd(surface, () => chart.point(), signal);
  attendWhileNear(chart.card, focus, selection, signal);
}
