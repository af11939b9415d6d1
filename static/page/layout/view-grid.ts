import { KeyedChildren } from "../../data/keyed-children";
import type { ViewSpec } from "../../data/model/manifest";
import type { State } from "../../views/core/state";
import type { Context, View } from "../../views/core/view";
import { button } from "../../views/dom/elements";
import { createView, kindOf } from "../../views/kinds/registry";
import { type Added, specOf } from "./added";
import { columnsFor, fillBeside, fillRows } from "./columns";
import { tabOf } from "./tabs";

interface Mounted {
  spec: ViewSpec;
  view: View;
}

/** The grid of views: the spec's and the added ones, of which the open tab's are displayed. */
export class ViewGrid {
  private readonly fixed: Mounted[];
  private readonly extra: KeyedChildren<Mounted>;

  constructor(
    private readonly grid: HTMLElement,
    private readonly tab: State<string>,
    private readonly added: State<Added[]>,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    this.fixed = context.cube.manifest.views.map((spec) => this.mount(spec, signal));
    this.extra = new KeyedChildren(signal);
    tab.changed.listen(() => this.arrange(), signal);
    added.changed.listen(() => this.keepAdded(), signal);
    addEventListener("resize", () => this.arrange(), { signal });
    this.arrange();
  }

  get views(): [string, View][] {
    return this.mounted.map(({ spec, view }) => [spec.id, view]);
  }

  private get mounted(): Mounted[] {
    return [...this.fixed, ...this.extra.all];
  }

  /** Whether the chart with this id is on a tab that is not open. */
  hides(id: string): boolean {
    const { mounted } = this;
    const found =
      mounted.find(({ spec }) => spec.id === id) ??
      mounted.find(({ spec }) => id.startsWith(`${spec.id}/`));
    return found !== undefined && tabOf(found.spec) !== this.tab.get();
  }

  reveal(id: string): void {
    const element = this.mounted.find(({ spec }) => spec.id === id)?.view.element;
    element?.querySelector<HTMLElement>(".remove")?.focus({ preventScroll: true });
    element?.scrollIntoView({ block: "nearest" });
  }

  private mount(spec: ViewSpec, signal: AbortSignal): Mounted {
    const view = createView(spec, this.context, signal);
    this.grid.append(view.element);
    signal.addEventListener("abort", () => view.element.remove());
    return { spec, view };
  }

  private keepAdded(): void {
    const { cube, selection } = this.context;
    const wanted = new Map(this.added.get().map((chart) => [JSON.stringify(chart), chart]));
    this.extra.keep(wanted, (chart, signal) => {
      const mounted = this.mount(specOf(cube, chart), signal);
      const { element } = mounted.view;
      const drop = () => {
        this.added.set(this.added.get().filter(({ id }) => id !== chart.id));
        const own = [...selection.brushes].filter(([, { owner }]) => owner === chart.id);
        selection.remove(own.map(([name]) => name));
      };
      const remove = button("×", drop, {
        className: "close remove",
        ariaLabel: `Remove the chart ${mounted.spec.title}`,
        title: "Remove this chart",
      });
      (element.querySelector("figcaption") ?? element).append(remove);
      return mounted;
    });
    this.arrange();
  }

  private arrange(): void {
    const { grid, mounted } = this;
    const open = mounted.filter(({ spec }) => tabOf(spec) === this.tab.get());
    // Without a box a view counts as off screen, so its feeds sleep.
    for (const each of mounted) each.view.element.hidden = !open.includes(each);
    const columns = columnsFor(innerWidth);
    const sizes = open.map(({ spec }) => ({
      width: spec.width ?? kindOf(spec)?.width ?? 1,
      fixed: "width" in spec,
    }));
    grid.style.setProperty("--columns", String(columns));
    grid.classList.toggle("single", open.length === 1);
    const kinds = open.map(({ spec }) => kindOf(spec));
    const stacked = kinds[0]?.leads ? fillBeside(sizes, columns) : undefined;
    const tall = kinds.slice(stacked ? 1 : 0).some((kind) => kind?.tall);
    grid.classList.toggle("uneven", tall);
    for (const [index, span] of (stacked ?? fillRows(sizes, columns)).entries()) {
      const rows = stacked && index === 0 ? 2 : 1;
      open[index].view.element.style.gridArea = `span ${rows} / span ${span}`;
    }
    this.context.stage.rearrange();
  }
}
