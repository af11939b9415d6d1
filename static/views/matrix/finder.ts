import { type Ranges, union } from "../../data/ranges";
import type { State } from "../state";
import type { Context } from "../view";
import { entriesOf } from "./completions";
import { withField } from "./controls";
import type { Drill } from "./drill";
import type { Finder } from "./search";
import { change, type MatrixSpec, type Settings } from "./settings";
import type { Sheet } from "./sheet";
import { bandOwner } from "./surface";

/** What the search box does to the matrix. */
export function createFinder(
  spec: MatrixSpec,
  settings: State<Settings>,
  sheet: Sheet,
  drill: Drill,
  { cube, selection, stage }: Context,
): Finder {
  return {
    entries: () => entriesOf(cube, spec.fields),

    light(matches, active) {
      const fields = matches.filter((entry) => entry.slot === undefined || entry === active);
      sheet.mark(new Set(fields.map(({ field }) => field.name)));
      const bands = new Map<string, Ranges>();
      if (active?.slot !== undefined)
        bands.set(active.field.name, [[active.slot, active.slot + 1]]);
      sheet.bands.show("found", bands);
      if (active) sheet.reveal(active.field.name);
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
        sheet.reveal(name);
        if (slot === undefined) sheet.mark(new Set([name]));
      }, once.signal);
      stage.schedule();
    },
  };
}
