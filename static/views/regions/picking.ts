/** Turns a pointer and keys on a choropleth into its brush and its tooltip. */
import { contains } from "../../data/ranges";
import { giveVoice } from "../keys/voice";
import { ARROWS } from "../keys/walk";
import type { Point } from "../layout";
import type { Context } from "../view";
import type { Choropleth } from "./choropleth";
import type { Placed } from "./plate";

export function attachPicking(
  chart: Choropleth,
  { selection, tooltip }: Context,
  signal: AbortSignal,
): void {
  const { element, surface, plot } = chart.frame;
  const { focus, spec } = chart;
  /** The region that the keys have come to. */
  let reached: Placed | undefined;

  function hover({ clientX, clientY }: MouseEvent): Placed | undefined {
    const { left, top } = plot.getBoundingClientRect();
    const at: Point = [clientX - left, clientY - top];
    const placed = chart.regionAt(at);
    surface.style.cursor = focus && chart.slotOf(placed) !== undefined ? "pointer" : "";
    chart.point(placed, at);
    return placed;
  }

  function click(event: MouseEvent): void {
    chart.pick(chart.slotOf(hover(event)), event.shiftKey || event.ctrlKey || event.metaKey);
  }

  function press(event: KeyboardEvent): void {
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
      chart.pick(chart.slotOf(reached), shiftKey || event.ctrlKey || event.metaKey);
    } else if (key === "Escape") {
      reached = undefined;
      chart.pick(undefined, false);
    } else return;
    event.preventDefault();
    selection.attend(focus);
    const { left = 0, top = 0, width = 0 } = reached?.heart ?? {};
    chart.point(reached, [left + width, top]);
    const state = chosen(reached) ? " Selected." : "";
    say(reached ? (tooltip.text ?? reached.region.label) + state : "Selection cleared.");
  }

  const brushing = focus ? " Enter selects, Shift adds, and Escape clears." : "";
  const say = giveVoice(surface, `${spec.title}. Arrow keys go through the regions.${brushing}`);
  const options = { signal };
  const leave = () => selection.focus === focus && selection.attend(undefined);
  surface.addEventListener("pointermove", hover, options);
  surface.addEventListener("click", click, options);
  surface.addEventListener("keydown", press, options);
  surface.addEventListener("blur", () => chart.point(), options);
  // A finger leaves as it lifts, and its tooltip should stay to be read.
  surface.addEventListener(
    "pointerleave",
    ({ pointerType }) => pointerType === "touch" || chart.point(),
    options,
  );
  element.addEventListener(
    "pointerenter",
    () => selection.dragging || selection.attend(focus),
    options,
  );
  element.addEventListener("pointerleave", leave, options);
  signal.addEventListener("abort", leave);
}
