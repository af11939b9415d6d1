import { recordsIn } from "../../../data/model/columns";
import type { TableSpec } from "../../../data/model/manifest";
import { ticketed } from "../../../data/transport/downloads";
import { ScanView } from "../../core/scan-view";
import { keysOf, oneOf, State } from "../../core/state";
import type { Status } from "../../core/status";
import type { Context } from "../../core/view";
import { button, html, setText } from "../../dom/elements";
import { formatCount, formatShare } from "../../guides/labels";
import { type Page, type PageParams, Pager } from "./pager";
import { type Order, RowGrid } from "./row-grid";

const FORMATS = { csv: "CSV", parquet: "Parquet" };

/** The selected rows, a page at a time. */
export class RowTable extends ScanView<TableSpec, PageParams, Page> {
  readonly state: State<Order & { page: number }>;

  private readonly pager = new Pager(this.context.cube, this.spec.page_size ?? 25);
  private readonly grid = new RowGrid(this.context.cube, this.spec.title, (by) => this.sortBy(by));
  private readonly range = html("span", { className: "place", role: "status" });
  private readonly turns: HTMLElement[];
  private readonly links = new Map<string, HTMLAnchorElement>();

  constructor(spec: TableSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, selection } = context;
    if (!cube.pointer.live) this.unavailable = `${cube.whyNoStreams}, so it has no rows to list.`;
    const columns = [null, ...(cube.manifest.details ?? [])];
    this.state = new State((given) => {
      const { sort, descending = spec.descending, page } = keysOf(given);
      return {
        sort: oneOf(columns, sort, spec.sort ?? null),
        descending: descending === true,
        page: Number.isSafeInteger(page) ? Math.max(Number(page), 1) : 1,
      };
    });
    this.turns = [
      button("First", () => this.turnTo(1)),
      button("Previous", () => this.turnTo(this.pager.index)),
      button("Next", () => this.hasNext && this.turnTo(this.pager.index + 2)),
    ];
    for (const [format, name] of Object.entries(FORMATS)) {
      const link = html("a", { download: "" }, name);
      link.ariaLabel = `Download the selected ${cube.noun} as ${name}`;
      link.addEventListener("click", () => Object.assign(link, { href: ticketed(link.href) }));
      this.links.set(format, link);
    }
    const downloads = html("span", "downloads", "Download", ...this.links.values());
    const foot = html("div", "pager", this.range, html("span", "turns", ...this.turns), downloads);
    foot.hidden = !cube.pointer.live;
    const { element, surface } = this.card;
    surface.replaceWith(this.grid.element);
    element.classList.add("table");
    element.append(foot);

    selection.changed.listen(() => this.turnTo(1), signal);
    this.state.changed.listen(() => this.update(), signal);
    this.update();
  }

  protected params(): PageParams {
    const { sort, descending, page } = this.state.get();
    return this.pager.aim({ where: this.context.selection.where, sort, descending }, page - 1);
  }

  protected load(params: PageParams, signal: AbortSignal): AsyncIterable<Page> {
    return this.pager.load(params, signal);
  }

  protected records({ columns }: Page): object[] {
    return recordsIn(columns);
  }

  protected badge(share: number, stopped: boolean): string {
    return `From ${formatShare(share)}${stopped ? ", stopped" : " so far"}`;
  }

  protected override status(): Status {
    const { answer } = this.scan;
    const message = `No ${this.context.cube.noun} are selected.`;
    return answer?.exact && !answer.matched ? { state: "exact", message } : super.status();
  }

  protected render(page: Page | undefined): void {
    const { pager, grid, pages } = this;
    const { cube, selection } = this.context;
    const { index, size } = pager;
    // A link may name a page that this build does not have.
    const reached = pages && Math.min(index + 1, pages);
    if (reached && reached !== this.state.get().page) {
      this.state.correct({ ...this.state.get(), page: reached });
      return;
    }
    grid.showOrder(this.state.get());
    grid.showRows(page?.columns, [...selection.brushes.keys()]);
    if (page?.matched && pages) {
      const [from, to] = [index * size + 1, Math.min((index + 1) * size, page.matched)];
      const all = `${formatCount(page.matched)} ${cube.noun}`;
      setText(this.range, `${formatCount(from)}–${formatCount(to)} of ${all}`);
    } else if (this.status().state !== "updating") setText(this.range, "");
    // They stay focusable, so that the keyboard keeps its place.
    for (const [at, useful] of [index > 0, index > 0, this.hasNext].entries()) {
      this.turns[at].ariaDisabled = String(!useful);
    }
    const { manifest } = cube.pointer;
    const query = new URLSearchParams({ manifest, where: JSON.stringify(selection.where) });
    for (const [format, link] of this.links) {
      link.href = new URL(`api/rows.${format}?${query}`, cube.base).href;
    }
  }

  /** How many there are, once that is known. */
  private get pages(): number | undefined {
    const { answer } = this.scan;
    return answer?.exact ? Math.max(Math.ceil(answer.matched / this.pager.size), 1) : undefined;
  }

  private get hasNext(): boolean {
    return this.pager.index + 1 < (this.pages ?? 0);
  }

  private turnTo(page: number): void {
    this.state.set({ ...this.state.get(), page });
  }

  private sortBy(name: string): void {
    const { sort, descending } = this.state.get();
    this.state.set({ sort: name, descending: sort === name && !descending });
  }
}
