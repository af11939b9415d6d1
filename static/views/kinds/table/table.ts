import { recordsIn } from "../../../data/model/columns";
import type { TableSpec } from "../../../data/model/manifest";
import { Card, type Status, UPDATING } from "../../core/card";
import { keysOf, oneOf, State } from "../../core/state";
import { afterPaint, type Context, type Member, type Scan, type View } from "../../core/view";
import { button, html, setText } from "../../dom/elements";
import { formatCount, formatShare } from "../../guides/labels";
import { Pager } from "./pager";
import { type Order, RowGrid } from "./row-grid";

const FORMATS = { csv: "CSV", parquet: "Parquet" };

/** The selected rows, a page at a time. */
export class RowTable implements View, Member {
  readonly state: State<Order & { page: number }>;
  visible = false;

  private readonly card: Card;
  private readonly pager: Pager;
  private readonly grid: RowGrid;
  private readonly place = html("span", "place");
  private readonly turns: HTMLElement[];
  private readonly links = new Map<string, HTMLAnchorElement>();
  private readers = 0;

  constructor(
    private readonly spec: TableSpec,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { cube, selection, stage, members } = context;
    const columns = [null, ...(cube.manifest.details ?? [])];
    this.state = new State((given) => {
      const { sort, descending = spec.descending, page } = keysOf(given);
      return {
        sort: oneOf(columns, sort, spec.sort ?? null),
        descending: descending === true,
        page: Number.isSafeInteger(page) ? Math.max(Number(page), 1) : 1,
      };
    });
    const pager = new Pager(cube, spec.page_size ?? 25);
    this.pager = pager;
    this.grid = new RowGrid(cube, spec.title, (name) => this.sortBy(name));
    this.card = new Card(spec.id, spec.title, { clear() {}, retry: () => pager.retry() });
    this.turns = [
      button("First", () => this.turnTo(1)),
      button("Previous", () => this.turnTo(pager.index)),
      button("Next", () => this.hasNext && this.turnTo(pager.index + 2)),
    ];
    for (const [format, name] of Object.entries(FORMATS)) {
      const link = Object.assign(html("a", "", name), { download: "" });
      link.ariaLabel = `Download the selected ${cube.noun} as ${name}`;
      this.links.set(format, link);
    }
    this.place.role = "status";
    const downloads = html("span", "downloads", "Download", ...this.links.values());
    const foot = html("div", "pager", this.place, html("span", "turns", ...this.turns), downloads);
    foot.hidden = !this.served;
    const { element, surface, plot } = this.card;
    surface.replaceWith(this.grid.element);
    element.classList.add("table");
    element.append(foot);

    const place = (visible: boolean) => {
      this.visible = visible;
      this.aim(true);
    };
    stage.add({ element, plot, place, paint() {} }, signal);
    const selected = () => {
      this.aim(false, 1);
      this.turnTo(1);
    };
    selection.changed.listen(selected, signal);
    this.state.changed.listen(() => this.aim(true), signal);
    pager.changed.listen(() => this.show(), signal);
    members.set(spec.id, this);
    signal.addEventListener("abort", () => {
      pager.stop();
      members.delete(spec.id);
    });
    this.show();
  }

  get element(): HTMLElement {
    return this.card.element;
  }

  get busy(): boolean {
    return this.served && this.visible && this.pager.state === "running";
  }

  get failure(): string | undefined {
    const { state, error } = this.pager;
    return state === "stopped" ? "The scan was stopped before it was exact." : error?.message;
  }

  get scan(): Scan | undefined {
    return this.pager.asked ? this.pager : undefined;
  }

  async values(): Promise<object[]> {
    const { pager, spec } = this;
    if (!this.served) throw new Error(`${spec.id}: ${this.status().message}`);
    this.readers++;
    this.aim(true);
    await afterPaint(this.context, () => pager.state !== "running");
    this.readers--;
    if (this.failure) throw new Error(`${spec.id}: ${this.failure}`);
    return recordsIn(pager.page?.columns ?? []);
  }

  private get served(): boolean {
    return Boolean(this.context.cube.pointer.live);
  }

  private get hasNext(): boolean {
    return this.pager.index + 1 < (this.pager.count ?? 0);
  }

  private turnTo(page: number): void {
    this.state.set({ ...this.state.get(), page });
  }

  private sortBy(name: string): void {
    const { sort, descending } = this.state.get();
    this.state.set({ sort: name, descending: sort === name && !descending });
  }

  private aim(soon: boolean, page = this.state.get().page): void {
    const { cube, selection } = this.context;
    const { where } = selection;
    const query = new URLSearchParams({
      manifest: cube.pointer.manifest,
      where: JSON.stringify(where),
    });
    for (const [format, link] of this.links) {
      link.href = new URL(`api/rows.${format}?${query}`, cube.base).href;
    }
    if (this.served && (this.visible || this.readers > 0)) {
      const { sort, descending } = this.state.get();
      this.pager.aim({ where, sort, descending }, page - 1, soon);
    }
  }

  private status(): Status {
    const { page, waiting, error, state } = this.pager;
    const { cube } = this.context;
    if (!this.served) {
      return { state: "unavailable", message: `${cube.whyNoStreams}, so it has no rows to list.` };
    }
    if (error) return { state: "failed", message: error.message };
    if (state === "stopped" && waiting) return { state, message: this.failure };
    if (!page) return { state: "loading" };
    if (waiting) return UPDATING;
    if (!page.exact) {
      const read = `From ${formatShare(this.pager.progress)}`;
      return state === "stopped"
        ? { state, badge: `${read}, stopped` }
        : { state: "estimate", badge: `${read} so far` };
    }
    return { state: "exact", message: page.matched ? "" : `No ${cube.noun} are selected.` };
  }

  private show(): void {
    const { pager, grid } = this;
    const { page, index, size, count } = pager;
    // A link may name a page that this build does not have.
    const reached = count && Math.min(index + 1, count);
    if (reached && reached !== this.state.get().page) {
      this.state.correct({ ...this.state.get(), page: reached });
      if (pager.index !== index) return;
    }
    this.card.show(this.status());
    grid.showOrder(this.state.get());
    if (page) grid.showRows(page.columns, [...this.context.selection.brushes.keys()]);
    if (page?.exact && !pager.waiting) {
      const [from, to] = [index * size + 1, Math.min((index + 1) * size, page.matched)];
      const all = `${formatCount(page.matched)} ${this.context.cube.noun}`;
      setText(this.place, page.matched ? `${formatCount(from)}–${formatCount(to)} of ${all}` : "");
    } else if (this.element.dataset.state !== "updating") setText(this.place, "");
    // They stay focusable, so that the keyboard keeps its place.
    for (const [at, useful] of [index > 0, index > 0, this.hasNext].entries()) {
      this.turns[at].ariaDisabled = String(!useful);
    }
    this.context.stage.schedule();
  }
}
