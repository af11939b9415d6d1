import { type Brush, brushOn } from "../../selection/selection";
import { ownerOf } from "../../views/core/owner";
import type { State } from "../../views/core/state";
import type { Context, View } from "../../views/core/view";
import { brushLabel } from "../../views/guides/labels";
import type { JumpPath } from "../../views/kinds/canvas/navigation/jump-path";
import { ADDED_ID, type Added } from "../layout/added";
import { depthsOf, mayOwn } from "../owners";
import { fitBrush, spellBrush } from "./brushes";
import {
  extentSpelling,
  jumpPathSpelling,
  type Pairs,
  type Spelling,
  settingsSpelling,
} from "./settings";
import { type Entry, escaped, readEntries, spellEntries, splitOnce, unescaped } from "./text";

const NO_OWNER = ":none";
const LISTED = 3;

/** A pinned chart, kept as a link. That names values, not pixels, so any build can draw it. */
export interface Pin {
  id: string;
  link: string;
}

/** What a viewer can change besides the selection. Each part survives JSON. */
export interface PageState {
  tab: State<string>;
  added: State<Added[]>;
  pins: State<Pin[]>;
  /** The views that are on the page just now, by id. */
  views(): [string, View][];
}

/** The states of a view and of its parts, by their names in a link. */
function statesIn([id, { state, parts = {} }]: [string, View]): [string, State<unknown>][] {
  const named = Object.entries(parts).map(([name, part]) => [`${id}/${name}`, part] as const);
  return [[id, state] as const, ...named].flatMap(([name, own]) => (own ? [[name, own]] : []));
}

export const statesOf = ({ views }: PageState) => new Map(views().flatMap(statesIn));

const pairsOf = (entries: readonly Entry[], id: string): Pairs =>
  entries.filter(({ view }) => view === id).map(({ name, text }) => [name, text]);

const entriesOf = (view: string, pairs: Pairs): Entry[] =>
  pairs.map(([name, text]) => ({ view, name, text }));

function quoted(texts: readonly string[]): string {
  const shown = texts.slice(0, LISTED).map((text) => `“${text.slice(0, 40)}”`);
  return shown.join(", ") + (texts.length > LISTED ? ` and ${texts.length - LISTED} more` : "");
}

/** Writes the whole state of a page as the fragment of its address, and reads it back. */
export class Link {
  constructor(
    private readonly context: Context,
    private readonly state: PageState,
  ) {}

  private get views(): Map<string, { state: State<unknown>; spelling: Spelling }> {
    const { members, cube } = this.context;
    return new Map(
      [...statesOf(this.state)].map(([id, state]) => {
        let spelling: Spelling = settingsSpelling(state.first);
        if (members.get(id)?.zoom?.state === state) spelling = extentSpelling(cube);
        else if (Array.isArray(state.first)) spelling = jumpPathSpelling(state.first as JumpPath);
        return [id, { state, spelling }];
      }),
    );
  }

  /** Empty for a page as it first opens. */
  spell(): string {
    const pins = this.state.pins
      .get()
      .map(({ id, link }) => ({ view: "", name: "pin", text: `${escaped(id)},${escaped(link)}` }));
    return spellEntries([...this.entries(), ...pins]);
  }

  /** Only the parts that decide how one chart looks. */
  spellFor(id: string): string {
    const matters = ({ view, name }: Entry) =>
      view === undefined || this.viewOf(view) === id || (view === "" && name === "scale");
    return spellEntries(this.entries().filter(matters));
  }

  private entries(): Entry[] {
    const { selection, cube, display } = this.context;
    const entries: Entry[] = [];
    for (const [name, { ranges, level, owner }] of selection.brushes) {
      const named = owner === undefined ? NO_OWNER : escaped(owner);
      const suffix = owner === this.usualOwner(name) ? "" : `@${named}`;
      entries.push({ name, text: spellBrush(level ?? cube.dimension(name), ranges) + suffix });
    }
    const tab = this.state.tab.get();
    if (tab !== this.state.tab.first) entries.push({ view: "", name: "tab", text: escaped(tab) });
    if (display.scaledToSelection) entries.push({ view: "", name: "scale", text: "selection" });
    for (const [id, { state, spelling }] of this.views)
      entries.push(...entriesOf(id, spelling.spell(state.get())));
    for (const { id, ...chart } of this.state.added.get())
      entries.push(...entriesOf(id, this.addedSpelling().spell(chart)));
    return entries;
  }

  /** The views' states without the link's rounding, so that Back returns to the very same place. */
  get exact(): Record<string, unknown> {
    return Object.fromEntries([...this.views].map(([id, { state }]) => [id, state.get()]));
  }

  /** Shows as much of a link as fits this build, and gives a sentence for each part that does not. */
  follow(fragment: string, exact: Record<string, unknown>): string[] {
    const entries = readEntries(fragment);
    // Brushes come after views: their owners must exist, and the level that they snap to follows the zoom.
    const losses = [
      ...this.followPage(pairsOf(entries, "")),
      ...this.followAdded(entries),
      ...this.followViews(entries, exact),
      ...this.followBrushes(entries.filter(({ view }) => view === undefined)),
      ...this.followPins(pairsOf(entries, "")),
    ];
    // A new selection has sent tables to their first page, and ended pauses.
    this.followViews(entries, exact);
    return losses;
  }

  /** The id of the view that a name in a link belongs to. */
  private viewOf(name: string): string {
    const view = this.state.views().find((view) => statesIn(view).some(([own]) => own === name));
    return view?.[0] ?? name;
  }

  private addedSpelling(): Spelling {
    return settingsSpelling({ value: "count", tab: this.state.tab.first });
  }

  /** Among the spec's views only, so that it does not depend on the order of added ones. */
  private usualOwner(name: string): string | undefined {
    const { cube, members } = this.context;
    const charts = cube.manifest.views.map(({ id }) => members.get(id));
    return ownerOf(charts, name);
  }

  private followPage(pairs: Pairs): string[] {
    const { display } = this.context;
    const given = new Map(pairs.map(([name, text]) => [name, unescaped(text)]));
    const tab = given.get("tab") ?? this.state.tab.first;
    const scaled = given.get("scale") === "selection";
    this.state.tab.set(tab);
    if (scaled !== display.scaledToSelection) display.scaleToSelection(scaled);
    return this.state.tab.get() === tab ? [] : [`There is no tab ${quoted([tab])}.`];
  }

  private followAdded(entries: readonly Entry[]): string[] {
    const { added } = this.state;
    const named = new Set(entries.flatMap(({ view }) => view || []));
    const own = (id: string) => this.context.cube.manifest.views.some((view) => view.id === id);
    const wanted = [...named].filter((id) => ADDED_ID.test(id) && !own(id));
    const { read } = this.addedSpelling();
    added.set(wanted.map((id) => ({ ...(read(pairsOf(entries, id)) as object), id })));
    const { views } = this;
    const unknown = [...named].filter((id) => !views.has(id) && !wanted.includes(id));
    return [
      ...(added.get().length < wanted.length ? ["An added chart cannot be drawn."] : []),
      ...(unknown.length > 0 ? [`No chart takes the settings of ${quoted(unknown)}.`] : []),
    ];
  }

  private followPins(pairs: Pairs): string[] {
    const { pins } = this.state;
    const texts = pairs.flatMap(([name, text]) => (name === "pin" ? [splitOnce(text, ",")] : []));
    pins.set(texts.map(([id, link = ""]) => ({ id: unescaped(id), link: unescaped(link) })));
    return pins.get().length < texts.length ? ["A pinned chart is gone."] : [];
  }

  private followViews(entries: readonly Entry[], exact: Record<string, unknown>): string[] {
    return [...this.views].flatMap(([id, { state, spelling }]) => {
      const pairs = pairsOf(entries, id);
      // A link's numbers are rounded, and must not nudge a view that is where it should be.
      if (JSON.stringify(pairs) === JSON.stringify(spelling.spell(state.get()))) return [];
      state.set(Object.hasOwn(exact, id) && pairs.length > 0 ? exact[id] : spelling.read(pairs));
      if (spelling.holds(state.get(), pairs)) return [];
      const { views } = this.context.cube.manifest;
      const title = views.find((view) => view.id === this.viewOf(id))?.title;
      return [`${quoted([title || id])} is not quite as it was.`];
    });
  }

  private followBrushes(entries: readonly Entry[]): string[] {
    const { context } = this;
    const brushes = new Map<string, Brush>();
    const losses: string[] = [];
    for (const { name, text } of entries) {
      const dimension = context.cube.dimensions.get(name);
      if (!dimension) {
        losses.push(`There is no dimension ${quoted([name])}.`);
        continue;
      }
      const [keys, suffix] = splitOnce(text, "@");
      let owner = suffix === NO_OWNER ? undefined : this.usualOwner(name);
      if (suffix && mayOwn(context, unescaped(suffix), name)) owner = unescaped(suffix);
      const depths = depthsOf(context, name, owner);
      const { level, ranges, dropped, snapped } = fitBrush(dimension, keys, depths);
      if (dropped.length > 0) losses.push(`${dimension.title} has no ${quoted(dropped)}.`);
      if (snapped)
        losses.push(`${dimension.title} moved to the nearest bins: ${brushLabel(level, ranges)}.`);
      if (ranges.length > 0) brushes.set(name, brushOn(level, ranges, owner));
    }
    context.selection.replace(brushes);
    return losses;
  }
}
