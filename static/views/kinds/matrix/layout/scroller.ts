import { html, position, setText } from "../../../dom/elements";
import type { Cell } from "../cells/cell";
import type { Bands } from "../interaction/bands";
import { bandOwner, type Surface } from "../interaction/surface";
import type { Geometry } from "./geometry";
import { barTicks, columnRuler, NUMBERS, rowRuler, rowTicks } from "./rulers";
import type { Strip } from "./track";

interface BarRow {
  strip: Strip;
  cell: Cell;
  ticks: HTMLElement;
  warning: HTMLElement;
  drawn?: string;
}

/** The part that scrolls: the charts, their bands, and labels that stay in view. */
export class Scroller {
  readonly charts = html("div", "charts");
  private readonly margins = html("div", "margins");
  private readonly beside = html("div", "beside");
  private readonly across = html("div", "across");
  private readonly corner = html("div", "corner");
  readonly content = html("div", "sheet", this.beside, this.charts, this.across, this.corner);
  readonly element = html("div", "scroller", this.content);
  private readonly surfaces = new WeakMap<Element, Surface>();
  private barRows: BarRow[] = [];
  private geometry?: Geometry;

  constructor(
    private readonly id: string,
    readonly bands: Bands,
    private readonly holds: (field: string, slot: number) => boolean,
  ) {
    this.element.dataset.clip = "";
    this.element.role = "group";
    this.element.ariaLabel = "Charts";
    this.charts.append(this.margins, bands.element);
  }

  add(cell: Cell): void {
    this.surfaces.set(cell.element, cell);
    this.charts.append(cell.element);
  }

  surfaceAt(target: EventTarget | null): Surface | undefined {
    const element = target instanceof Element && target.closest(".cell, .ruler");
    return element ? this.surfaces.get(element) : undefined;
  }

  layOut(geometry: Geometry, cells: readonly Cell[], page: number): void {
    const { columns, rows, width, height, beside, across, layout } = geometry;
    const { style, classList } = this.content;
    const above = layout === "reversed";
    this.geometry = geometry;
    classList.toggle("reversed", above);
    style.gridTemplateColumns = `${beside}px ${width}px`;
    style.gridTemplateRows = above ? `${across}px ${height}px` : `${height}px ${across}px`;
    this.element.style.scrollPadding = `${above ? across : 0}px 0 ${above ? 0 : across}px ${beside}px`;
    for (const cell of cells) {
      const [row, column] = [rows.get(cell.pair.row.name), columns.get(cell.pair.column.name)];
      if (row && column) cell.layOut(row, column);
    }
    this.across.replaceChildren(
      ...[...columns.values()].map((strip) => {
        const ruler = this.ruler(strip, 0, columnRuler(strip, across, above));
        position(ruler, { left: strip.start, top: 0, width: strip.size, height: across });
        return ruler;
      }),
    );
    this.layOutRows(geometry, cells, page);
    this.bands.layOut(geometry);
  }

  /** Sticky labels know only the scroller's edges, which may lie outside the window. */
  pinLabels(): void {
    const { element } = this;
    const { top } = element.getBoundingClientRect();
    const toolbar = (element.getRootNode() as ParentNode).querySelector(".toolbar");
    const above = Math.max(toolbar?.getBoundingClientRect().bottom ?? 0, 0) - top;
    const below = top + element.clientHeight - document.documentElement.clientHeight;
    const insets = `${Math.max(above, 0)}px ${Math.max(below, 0)}px`;
    for (const labels of [this.across, this.corner]) labels.style.setProperty("--unseen", insets);
  }

  /** Puts ticks beside each row of bars that has a common scale. */
  labelBars(shared: boolean): void {
    for (const row of this.barRows) {
      setText(row.warning, shared ? "" : "own scales");
      const scale = row.cell.commonScale();
      if (row.drawn === String(scale?.domain)) continue;
      row.drawn = String(scale?.domain);
      const x = this.geometry?.beside ?? 0;
      row.ticks.replaceChildren(scale ? barTicks(row.strip, x, scale) : "");
    }
  }

  /** Marks the titles of some fields as matches of a search. */
  mark(fields: ReadonlySet<string>): void {
    for (const ruler of this.content.querySelectorAll<HTMLElement>(".ruler")) {
      ruler.classList.toggle("found", fields.has(ruler.dataset.field ?? ""));
    }
  }

  /** Scrolls to where a field's column meets its row. */
  reveal(field: string): void {
    const { element, geometry } = this;
    if (!geometry) return;
    const scrolled = (now: number, room: number, strip?: Strip) =>
      strip ? Math.min(Math.max(now, strip.start + strip.size - room), strip.start) : now;
    const [column, row] = [geometry.columns.get(field), geometry.rows.get(field)];
    element.scrollTo(
      scrolled(element.scrollLeft, element.clientWidth - geometry.beside, column),
      scrolled(element.scrollTop, element.clientHeight - geometry.across, row),
    );
  }

  private layOutRows(geometry: Geometry, cells: readonly Cell[], page: number) {
    const { rows, columns, beside, width } = geometry;
    const tracks = [...rows.values()].map(({ track }) => track);
    this.barRows = [];
    this.beside.replaceChildren();
    this.margins.replaceChildren();
    for (const [name, strip] of rows) {
      const own = cells.filter(({ pair }) => pair.row.name === name);
      const bars = own.find(({ pair }) => pair.kind === "bars");
      const [heading, ticks] = rowRuler(strip, beside, tracks, page);
      const box = { left: 0, top: strip.start, width: beside, height: strip.size };
      const values = html("div", "values");
      const ruler = this.ruler(strip, bars ? undefined : 1, [heading, bars ? values : ticks]);
      position(ruler, box);
      this.beside.append(ruler);
      if (!bars) continue;
      setText(heading.lastChild as Element, bars.pair.aggregate.kind);
      const warning = heading.appendChild(html("span", "own"));
      this.barRows.push({ strip, cell: bars, ticks: values, warning });
      // The left edge belongs to the bars' scale, so the scatterplots have theirs on the right.
      const last = own.filter(({ pair }) => pair.kind === "scatter").map(({ pair }) => pair.column);
      const ends = last.flatMap((field) => columns.get(field.name) ?? []);
      if (ends.length === 0) continue;
      const margin = this.ruler(strip, 1, [rowTicks(strip, 0, 0)]);
      const left = Math.max(...ends.map((c) => c.start + c.size));
      position(margin, { ...box, left, width: Math.min(NUMBERS, width - left) });
      this.margins.append(margin);
    }
  }

  /** With a `direction`, its ticks can be pointed at, clicked and dragged across. */
  private ruler({ track, axis, size }: Strip, direction: 0 | 1 | undefined, parts: Node[]) {
    const { name } = track.dimension;
    const element = html("div", "ruler", ...parts);
    element.dataset.field = name;
    if (direction === undefined) return element;
    element.classList.add(track.categorical ? "named" : "ranged");
    const plot = { left: 0, top: 0, width: size, height: size };
    this.surfaces.set(element, {
      brushFocus: { owner: bandOwner(this.id, name), dimensions: [name] },
      element,
      layout: { plot, axes: [axis], directions: [direction] },
      holds: ([slot]) => this.holds(name, slot),
    });
    return element;
  }
}
