/** Turns a pointer and keys on a choropleth into its brush and its tooltip. */
import type { Selection } from "../../selection/selection";
import type { Point } from "../layout";
import type { Choropleth } from "./choropleth";
import type { Placed } from "./plate";

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export function attachPicking(chart: Choropleth, selection: Selection, signal: AbortSignal): void {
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
    if (event.key in STEPS) {
      const index = valued.findIndex(({ region }) => region === reached?.region);
      reached = valued.at(index < 0 ? 0 : (index + STEPS[event.key]) % valued.length);
      const { left = 0, top = 0, width = 0 } = reached?.heart ?? {};
      chart.point(reached, [left + width, top]);
    } else if (reached && (event.key === "Enter" || event.key === " ")) {
      chart.pick(chart.slotOf(reached), event.shiftKey);
    } else return;
    event.preventDefault();
  }

  surface.tabIndex = 0;
  surface.role = "application";
  surface.ariaLabel = `${spec.title}. Arrow keys go through the regions${focus ? ", and Enter selects" : ""}.`;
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
