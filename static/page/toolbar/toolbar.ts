import type { Context } from "../../views/core/view";
import { checkbox } from "../../views/dom/choices";
import { html } from "../../views/dom/elements";
import { createChips } from "./chips";
import { createProgress } from "./progress";

function scaleSwitch({ display, selection }: Context): HTMLElement {
  const input = checkbox((checked) => display.scaleToSelection(checked));
  const label = html("label", "switch", input, "Scale to selection");
  const update = () => {
    label.toggleAttribute("hidden", selection.brushes.size === 0);
    input.checked = display.scaledToSelection;
  };
  selection.changed.listen(update);
  display.changed.listen(update);
  update();
  return label;
}

/** Its height never changes, so that a new chip cannot move a chart from under the pointer. */
export function createToolbar(context: Context, readout: HTMLElement): HTMLElement {
  const parts = [readout, createChips(context), createProgress(context), scaleSwitch(context)];
  return html("div", "toolbar", ...parts);
}
