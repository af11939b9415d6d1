import type { MatrixSpec } from "../../../../data/model/manifest";
import { justSlot, type Ranges, union } from "../../../../data/model/ranges";
import type { State } from "../../../core/state";
import type { Context } from "../../../core/view";
import type { Drill } from "../drill";
import { bandOwner } from "../interaction/surface";
import type { Scroller } from "../layout/scroller";
import { change, type Settings } from "../settings";
import { entriesOf } from "./completions";
import { withField } from "./controls";
import type { Finder } from "./search";

/** What the search box does to the matrix. */
export function createFinder(
  spec: MatrixSpec,
  settings: State<Settings>,
  scroller: Scroller,
  drill: Drill,
  { cube, selection, stage }: Context,
): Finder {
  return {
    entries: () => entriesOf(cube, spec.fields),

    light(matches, active) {
      const fields = matches.filter((entry) => entry.slot === undefined || entry === active);
      scroller.mark(new Set(fields.map(({ field }) => field.name)));
      const bands = new Map<string, Ranges>();
      if (active?.slot !== undefined) bands.set(active.field.name, justSlot(active.slot));
      scroller.bands.show("found", bands);
      if (active) scroller.reveal(active.field.name);
    },

    choose({ field: { name }, slot }, adding) {
      change(settings, { shown: withField(spec.fields, settings.get().shown, name) });
      if (slot !== undefined) {
        const kept = (adding && drill.selected.get(name)) || [];
        const focus = { owner: bandOwner(spec.id, name), dimensions: [name] };
        selection.brush(focus, [union([...kept, [slot, slot + 1]])]);
      }
      // A field that was not shown has a place only after the next frame.
      const once = new AbortController();
      stage.painted.listen(() => {
        once.abort();
        scroller.reveal(name);
        if (slot === undefined) scroller.mark(new Set([name]));
      }, once.signal);
      stage.schedule();
    },
  };
}
