import { nice } from "d3-array";
import { type Aggregate, COUNT } from "../../data/aggregate";
import type { ColourRule, Ramp } from "../../gpu/cells";
import { html } from "../dom";
import { aggregateTitle } from "../labels";
import { Legend } from "../legend";
import type { Context } from "../view";
import type { Cell } from "./cell";
import type { Domain } from "./marks";

/** A heatmap's cells differ far less than a scatterplot's, and a cube root would turn all dark. */
const COLOURS = {
  heatmap: { floor: 0.15, exponent: 1 },
  scatter: { floor: 0.15, exponent: 1 / 3 },
};

function hull(domains: (Domain | null | undefined)[]): Domain | undefined {
  const ends = domains.flatMap((domain) => domain ?? []);
  return ends.length > 0 ? [Math.min(...ends), Math.max(...ends)] : undefined;
}

/** What a chart's scale must hold: for bars all marks, and for colours the selected ones. */
function extentOf({ supply, pair, alone, uncut }: Cell): Domain | undefined {
  if (uncut) return uncut;
  const rolled = supply.roll();
  if (!rolled) return undefined;
  const selected = rolled.selected && supply.extentOf(rolled, rolled.selected);
  return hull([
    selected,
    pair.kind === "bars" && !alone ? supply.extentOf(rolled, rolled.base) : null,
  ]);
}

/** The charts' value axes and colours, each its own or shared, with the colours' legends. */
export class Scales {
  readonly element = html("div", "keys");
  shared = false;
  /** The bar charts of each row, the heatmaps, and each scatterplot alone. */
  private readonly groups = new Map<string, Set<Cell>>();
  private readonly legends = new Map<string, { name: string; legend: Legend; key: HTMLElement }>();
  private readonly labelled = new WeakMap<Legend, string>();

  constructor(private readonly context: Context) {}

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

  colours(cell: Cell): ColourRule {
    const { kind, aggregate } = cell.pair;
    const { range, ...rule } = this.legendFor(kind, aggregate).settings;
    return { ...rule, ramp: this.rampOf(aggregate), range: range ?? this.extent(cell) };
  }

  /** Independent colours have no common ends, so a legend gives those of the `pointed` chart. */
  label(cells: readonly Cell[], pointed?: Cell): void {
    const { theme } = this.context.display;
    for (const kind of ["heatmap", "scatter"]) {
      const some = cells.find(({ pair }) => pair.kind === kind);
      const legend = some && this.legendFor(kind, some.pair.aggregate);
      this.legends.get(kind)?.key.toggleAttribute("hidden", !some);
      if (!some || !legend) continue;
      const common = this.shared && kind === "heatmap" ? some : undefined;
      const cell = pointed?.pair.kind === kind ? pointed : common;
      const extent = cell && this.extent(cell);
      const ramp = this.rampOf(some.pair.aggregate);
      const shown = JSON.stringify([extent, legend.settings, theme.paper]);
      if (this.labelled.get(legend) === shown) continue;
      this.labelled.set(legend, shown);
      if (!extent) legend.show(ramp, ramp === "diverging" ? [-1, 1] : [0, 1], theme);
      legend.show(ramp, extent, theme);
    }
  }

  private extent(cell: Cell): Domain | undefined {
    // Without its own extent a chart could outgrow that of its peers.
    return extentOf(cell) && hull(this.peersOf(cell).map(extentOf));
  }

  /** By the measure's bins, so that all heatmaps have the same ramp under every selection. */
  private rampOf({ kind, measure }: Aggregate): Ramp {
    if (kind === "count") return "counts";
    const field = this.context.cube.dimension(measure);
    return field.edge(0) < 0 && field.edge(field.bins) > 0 ? "diverging" : "sequential";
  }

  private legendFor(kind: string, aggregate: Aggregate): Legend {
    const { cube, stage } = this.context;
    const old = this.legends.get(kind);
    if (old?.name === aggregate.name) return old.legend;
    const title = aggregateTitle(cube, aggregate);
    const legend = new Legend(
      title,
      COLOURS[kind === "heatmap" ? kind : "scatter"],
      aggregate === COUNT,
      () => stage.rearrange(),
    );
    const name = `${kind === "heatmap" ? "Heatmaps" : "Scatterplots"}: ${title}`;
    const key = html("div", `key ${kind}`, html("span", "", name), legend.element);
    old?.key.remove();
    this.element.append(key);
    this.legends.set(kind, { name: aggregate.name, legend, key });
    return legend;
  }

  private nameOf({ owner, pair: { kind, row } }: Cell): string {
    return `${kind} ${{ bars: row.name, heatmap: "", scatter: owner }[kind]}`;
  }

  private peersOf(cell: Cell): Cell[] {
    return this.shared ? [...(this.groups.get(this.nameOf(cell)) ?? [])] : [cell];
  }
}
