import { sum } from "d3-array";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import { contains, type Ranges } from "../../../data/model/ranges";
import { closeWhenLeft } from "../../dom/choices";
import { button, html, setText } from "../../dom/elements";
import { formatCount, slotLabel } from "../../guides/labels";
import { isAdding } from "../../interaction/pointers";

const LISTED = 200;

/** The values that name no region, with their selected rows. Each can be selected like a region. */
export class Unmatched {
  readonly element = html("details", { className: "unmatched", name: "legend", hidden: true });
  private readonly summary = html("summary");
  private readonly list = html("div", "panel");
  private readonly buttons = new Map<number, HTMLElement>();

  constructor(
    private readonly category: Dimension,
    private readonly noun: string,
    private readonly pick: ((slot: number, adding: boolean) => void) | undefined,
    signal: AbortSignal,
  ) {
    this.element.append(this.summary, this.list);
    closeWhenLeft(this.element, signal);
  }

  show(values: readonly { slot: number; rows: number }[], estimated: boolean): void {
    const count = (rows: number) => (estimated ? "≈ " : "") + formatCount(rows);
    const found = values.filter(({ rows }) => rows > 0).sort((a, b) => b.rows - a.rows);
    const rows = `${count(sum(found, (value) => value.rows))} ${this.noun}`;
    this.element.hidden = found.length === 0;
    setText(this.summary, `${formatCount(found.length)} not on the map (${rows})`);
    this.buttons.clear();
    this.list.replaceChildren();
    for (const { slot, rows } of found.slice(0, LISTED))
      this.list.append(this.entry(slot), html("span", "", count(rows)));
    if (found.length > LISTED) this.list.append(`and ${formatCount(found.length - LISTED)} more`);
  }

  mark(brush: Ranges): void {
    for (const [slot, element] of this.buttons) element.ariaPressed = String(contains(brush, slot));
  }

  private entry(slot: number): HTMLElement {
    const label = slotLabel(this.category, slot);
    const { pick } = this;
    if (!pick) return html("span", "", label);
    const element = button(label, (event) => pick(slot, isAdding(event)), "link");
    this.buttons.set(slot, element);
    return element;
  }
}
