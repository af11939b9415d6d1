import { nice } from "d3-array";
import { type Aggregate, COUNT } from "../../../../data/model/aggregate";
import type { ColourRule, Ramp } from "../../../../gpu/marks/colours";
import { bulkOf, FLOOR, rampFor } from "../../../core/shading";
import type { Context, View } from "../../../core/view";
import { html, setText } from "../../../dom/elements";
import { type Domain, hull } from "../../../geometry/extents";
import { aggregateTitle } from "../../../guides/labels";
import { Legend } from "../../../guides/legend";
import type { Cell } from "./cell";

/** A heatmap's cells differ far less than a scatterplot's, and a cube root would turn all dark. */
const COLOURS = {
  heatmap: { floor: FLOOR, exponent: 1 },
  scatter: { floor: FLOOR, exponent: 1 / 3 },
};

type Kind = keyof typeof COLOURS;

interface Key {
  legend: Legend;
  caption: HTMLElement;
  element: HTMLElement;
  aggregate?: Aggregate;
  /** What the legend was last drawn from. */
  shown?: string;
}

/** What a chart's scale must hold: for bars all marks, and for colours the selected ones. */
function extentOf({ feeds, pair, alone, uncut }: Cell): Domain | undefined {
  if (uncut) return uncut;
  const rolled = feeds.roll();
  if (!rolled) return undefined;
  const selected = rolled.selected && feeds.extentOf(rolled, rolled.selected);
  return hull([
    selected,
    pair.kind === "bars" && !alone ? feeds.extentOf(rolled, rolled.base) : null,
  ]);
}

function bulkIn(cell: Cell): Domain | undefined {
  const [rolled, extent] = [cell.feeds.roll(), extentOf(cell)];
  return (
    rolled?.selected && extent && bulkOf(rolled.scratch, rolled.selected, rolled.base.unit, extent)
  );
}

/** The charts' value axes and colours, each its own or shared, with the colours' legends. */
export class Scales {
  readonly element = html("div", "keys");
  shared = false;
  /** The bar charts of each row, the heatmaps, and each scatterplot alone. */
  private readonly groups = new Map<string, Set<Cell>>();
  private readonly keys: Record<Kind, Key>;
  /** Where each heatmap's diverging ramp stops short of outliers. A drag leaves it as it was. */
  private readonly bulks = new WeakMap<Cell, Domain | undefined>();

  constructor(
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const keyFor = (kind: Kind): Key => {
      const legend = new Legend(COLOURS[kind], () => context.stage.rearrange(), signal);
      const caption = html("span");
      const element = html("div", `key ${kind}`, caption, legend.element);
      this.element.append(element);
      return { legend, caption, element };
    };
    this.keys = { heatmap: keyFor("heatmap"), scatter: keyFor("scatter") };
    this.name("scatter", COUNT);
  }

  /** What a viewer has set in the legends. */
  get parts(): View["parts"] {
    const { heatmap, scatter } = this.keys;
    return { heatmaps: heatmap.legend.state, scatterplots: scatter.legend.state };
  }

  /** Says what some charts' colours stand for. A range that was set for another aggregate goes. */
  name(kind: Kind, aggregate: Aggregate): void {
    const key = this.keys[kind];
    if (key.aggregate?.name === aggregate.name) return;
    key.aggregate = aggregate;
    const title = aggregateTitle(this.context.cube, aggregate);
    setText(key.caption, `${kind === "heatmap" ? "Heatmaps" : "Scatterplots"}: ${title}`);
    key.legend.name(title, aggregate.counting);
    key.legend.state.correct(undefined);
  }

  add(cell: Cell, signal: AbortSignal): void {
    const name = this.nameOf(cell);
    const group = this.groups.get(name) ?? new Set();
    this.groups.set(name, group.add(cell));
    signal.addEventListener("abort", () => group.delete(cell));
  }

  /** A chart out of sight stays awake for a shared scale, or scrolling would change that scale. */
  rouse(cell: Cell): void {
    const peers = this.peersOf(cell);
    const needed = peers.some(({ visible }) => visible);
    for (const peer of peers) peer.wake(needed);
  }

  invalidate(cell: Cell): void {
    for (const peer of this.peersOf(cell)) this.context.stage.invalidate(peer);
  }

  domain(cell: Cell): Domain {
    const [low, high] = hull([[0, 0], ...this.peersOf(cell).map(extentOf)]) ?? [0, 0];
    return low === high ? [0, 1] : nice(low, high, 8);
  }

  /** Whether a chart that shares this one's scale has outgrown it during a drag. */
  elastic(cell: Cell): boolean {
    return this.peersOf(cell).some(({ elastic, visible }) => elastic && visible);
  }

  colours(cell: Cell): ColourRule {
    const { kind, aggregate } = cell.pair;
    const { legend } = this.keys[kind === "heatmap" ? kind : "scatter"];
    return legend.rule(this.rampOf(aggregate), this.bulk(cell) ?? this.extent(cell));
  }

  /** Independent colours have no common ends, so a legend gives those of the `pointed` chart. */
  label(cells: readonly Cell[], pointed?: Cell): void {
    const { theme } = this.context.display;
    for (const [kind, key] of Object.entries(this.keys)) {
      const { legend, element } = key;
      const some = cells.find(({ pair }) => pair.kind === kind);
      element.toggleAttribute("hidden", !some);
      if (!some) continue;
      const common = this.shared && kind === "heatmap" ? some : undefined;
      const cell = pointed?.pair.kind === kind ? pointed : common;
      const [extent, bulk] = cell ? [this.extent(cell), this.bulk(cell)] : [];
      const { aggregate } = some.pair;
      const ramp = this.rampOf(aggregate);
      const shown = JSON.stringify([aggregate, extent, bulk, legend.state.get(), theme.paper]);
      if (key.shown === shown) continue;
      key.shown = shown;
      if (!extent) legend.show(ramp, ramp === "diverging" ? [-1, 1] : [0, 1], theme);
      legend.show(ramp, extent, theme, bulk);
    }
  }

  private extent(cell: Cell): Domain | undefined {
    // Without its own extent a chart could outgrow that of its peers.
    return extentOf(cell) && hull(this.peersOf(cell).map(extentOf));
  }

  /** The same without outliers, if the ramp diverges and there are any. */
  private bulk(cell: Cell): Domain | undefined {
    if (this.rampOf(cell.pair.aggregate) !== "diverging") return undefined;
    if (this.context.selection.dragging) return this.bulks.get(cell);
    const peers = this.peersOf(cell);
    const bulks = peers.map(bulkIn);
    const ends = peers.map((peer, index) => bulks[index] ?? extentOf(peer));
    this.bulks.set(cell, bulks.some(Boolean) ? hull(ends) : undefined);
    return this.bulks.get(cell);
  }

  /** By the measure's bins, so that all heatmaps have the same ramp under every selection. */
  private rampOf(aggregate: Aggregate): Ramp {
    if (aggregate.counting) return "counts";
    const field = this.context.cube.dimension(aggregate.measure);
    return rampFor(aggregate, [field.edge(0), field.edge(field.bins)]);
  }

  private nameOf({ owner, pair: { kind, row } }: Cell): string {
    return `${kind} ${{ bars: row.name, heatmap: "", scatter: owner }[kind]}`;
  }

  private peersOf(cell: Cell): Cell[] {
    return this.shared ? [...(this.groups.get(this.nameOf(cell)) ?? [])] : [cell];
  }
}
