import { html } from "../views/dom";
import { isDrill } from "../views/matrix/drill";
import type { Context } from "../views/view";
import { createChips } from "./chips";
import { createProgress } from "./progress";

function zoomSwitch({ display, selection }: Context): HTMLElement {
  const input = Object.assign(html("input"), { type: "checkbox" });
  input.addEventListener("change", () => display.zoom(input.checked));
  const label = html("label", "switch", input, "Scale to selection");
  const update = () => {
    label.toggleAttribute("hidden", selection.brushes.size === 0);
    input.checked = display.zoomed;
  };
  selection.changed.listen(update);
  display.changed.listen(update);
  update();
  return label;
}

/** The chips, with those of drill-downs set apart. */
function chipsOf(context: Context): HTMLElement {
  const { selection } = context;
  const chips = createChips(context);
  selection.changed.listen(() => {
    for (const chip of chips.querySelectorAll<HTMLElement>(".chip")) {
      const brush = selection.brushes.get(chip.dataset.dimension ?? "");
      chip.classList.toggle("drill", isDrill(brush?.owner));
    }
  });
  return chips;
}

/** Its height never changes, so that a new chip cannot move a chart from under the pointer. */
export function createToolbar(context: Context, readout: HTMLElement): HTMLElement {
  const parts = [readout, chipsOf(context), createProgress(context), zoomSwitch(context)];
  return html("div", "toolbar", ...parts);
}
