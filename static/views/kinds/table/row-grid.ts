import { type Column, isNumeric } from "../../../data/model/columns";
import type { Cube } from "../../../data/model/cube";
import { button, html, setText } from "../../dom/elements";
import { withZone } from "../../guides/labels";
import { type Clock, clockOf } from "../../rows/clock";
import { columnTitle, valueText } from "../../rows/wording";

export interface Order {
  sort: string | null;
  descending: boolean;
}

const MOST_PADDED = 6;

/** Fractions get the same number of digits, so that their points line up. */
function textsOf(cube: Cube, column: Column, clock?: Clock): string[] {
  const texts = column.values.map((_, row) => valueText(cube, column, row, clock));
  const parts = texts.map((text) => column.type === "number" && /^(-?[\d,]+)\.?(\d*)$/.exec(text));
  const digits = Math.max(0, ...parts.map((found) => (found ? found[2].length : 0)));
  if (digits === 0 || digits > MOST_PADDED) return texts;
  return parts.map((found, row) =>
    found ? `${found[1]}.${found[2].padEnd(digits, "0")}` : texts[row],
  );
}

/** The table's element. Its headings are made once, so that sorting leaves the focus in place. */
export class RowGrid {
  readonly element = html("div", { className: "row-grid", tabIndex: 0, role: "group" });
  private readonly body = html("tbody");
  private readonly headings: Map<string, HTMLElement>;
  private shown?: readonly Column[];
  private sorted?: HTMLElement;
  /** Whether the sorted column has been in view with rows under it. The viewer may then leave it. */
  private revealed = false;

  constructor(
    private readonly cube: Cube,
    title: string,
    sortBy: (name: string) => void,
  ) {
    this.headings = new Map(
      (cube.manifest.details ?? []).map((name) => {
        const control = button(columnTitle(cube, name), () => sortBy(name));
        control.title = `Sort by ${control.textContent}`;
        return [name, html("th", { scope: "col" }, control)];
      }),
    );
    const table = html("table", "", html("thead", "", html("tr", "", ...this.headings.values())));
    table.append(this.body);
    this.element.append(table);
    this.element.ariaLabel = table.ariaLabel = title;
    // On a tab that is not open, it has no width yet.
    new ResizeObserver(() => this.reveal()).observe(this.element);
  }

  showOrder({ sort, descending }: Order): void {
    for (const [name, heading] of this.headings) {
      heading.ariaSort = name !== sort ? null : descending ? "descending" : "ascending";
    }
    const sorted = sort === null ? undefined : this.headings.get(sort);
    if (sorted !== this.sorted) this.revealed = false;
    this.sorted = sorted;
  }

  /** Times are on the clock of a dimension in `brushed`, so that they agree with its brush. */
  showRows(columns: readonly Column[] | undefined, brushed: readonly string[]): void {
    if (columns === this.shown) return;
    this.shown = columns;
    if (!columns) {
      this.body.replaceChildren();
      return;
    }
    const { cube } = this;
    const texts = new Map<Column, string[]>();
    for (const column of columns) {
      const clock = clockOf(cube, column, brushed);
      const heading = this.headings.get(column.name);
      heading?.classList.toggle("number", isNumeric(column));
      const control = heading?.firstElementChild;
      if (control) setText(control, withZone(columnTitle(cube, column.name), clock?.zone));
      texts.set(column, textsOf(cube, column, clock));
    }
    const cell = (column: Column, row: number) => {
      const text = texts.get(column)?.[row] ?? "";
      const element = html("td", isNumeric(column) ? "number" : "", text);
      element.classList.toggle("missing", column.values[row] === null);
      if (text.length > 30) element.title = text;
      return element;
    };
    const rows = columns[0].values.map((_, row) =>
      html("tr", "", ...columns.map((column) => cell(column, row))),
    );
    this.body.replaceChildren(...rows);
    this.element.scrollTop = 0;
    this.reveal();
  }

  /** Scrolls sideways as little as shows the sorted column. The page itself must stay put. */
  private reveal(): void {
    const { element, sorted } = this;
    if (this.revealed || !sorted || !this.shown || element.clientWidth === 0) return;
    const { left, right } = sorted.getBoundingClientRect();
    const start = element.getBoundingClientRect().left;
    const beyond = Math.max(right - start - element.clientWidth, 0);
    element.scrollLeft += Math.ceil(Math.min(beyond, left - start));
    this.revealed = true;
  }
}
