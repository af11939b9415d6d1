import { COUNT } from "../../../../data/model/aggregate";
import { Feed, rowsOf } from "../../../../selection/feed";
import type { Context } from "../../../core/view";
import { button } from "../../../dom/elements";
import { doublePressWord } from "../../../interaction/pointers";
import type { Drill } from "../drill";

/** Turns the selection into drill-downs, once it is known to hold rows. */
export function createDrillButton(drill: Drill, context: Context, signal: AbortSignal) {
  const { source, selection } = context;
  const element = button("Drill down", () => drill.intoSelection(), "primary");
  // The page's count of selected rows asks the same question, so this costs no request.
  const feed = new Feed({ axes: [], aggregate: COUNT }, undefined, source, selection, signal);
  const update = () => {
    const { state, reading } = feed;
    const rows = reading && state !== "updating" ? rowsOf(reading) : 0;
    element.disabled = drill.selected.size === 0 || rows === 0;
    element.title = element.disabled
      ? `Select some rows first, or ${doublePressWord().toLowerCase()} a bar or cell`
      : "Keep only the selected rows";
  };
  feed.changed.listen(update, signal);
  selection.changed.listen(update, signal);
  feed.wake(true);
  update();
  return element;
}
