import { COUNT } from "../../../data/model/aggregate";
import { type Dimension, MISSING } from "../../../data/model/dimensions/dimension";
import { justSlot, type Ranges, sameRanges } from "../../../data/model/ranges";
import { countRows } from "../../../data/model/table";
import { Feed, rowsOf } from "../../../selection/feed";
import { brushOn, type Focus } from "../../../selection/selection";
import type { Context } from "../../core/view";
import { button, html, setText } from "../../dom/elements";
import { formatCount } from "../../guides/labels";

type Group = [words: string, slots: Map<string, Ranges>];

/** A brush is a product of ranges, so it takes four to cover the rows off the map, each once. */
function groupsOf([lon, lat]: readonly Dimension[]): Group[] {
  const missing = justSlot(MISSING);
  const outside = ({ slots }: Dimension) => [...justSlot(1), ...justSlot(slots - 1)];
  const placed = new Map<string, Ranges>([[lon.name, [[lon.first, lon.first + lon.bins]]]]);
  return [
    ["without a longitude", new Map([[lon.name, missing]])],
    ["with a longitude out of range", new Map([[lon.name, outside(lon)]])],
    ["without a latitude", new Map(placed).set(lat.name, missing)],
    ["with a latitude out of range", new Map(placed).set(lat.name, outside(lat))],
  ];
}

function countOf({ reading }: Feed): number | undefined {
  if (!reading) return undefined;
  const { table } = reading;
  const rows = rowsOf(reading);
  return table.sample ? (rows * table.sample.total) / table.sample.rows : rows;
}

/** The rows that a map cannot place, as counts that follow the other brushes and can be selected. */
export class Unplaced {
  readonly element = html("span", "unplaced");

  constructor(
    private readonly owner: string,
    dimensions: readonly Dimension[],
    private readonly focus: Focus | undefined,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    for (const group of groupsOf(dimensions)) this.probe(group, signal);
  }

  /** Most maps have no such rows, and should pay for them only once. */
  private probe(group: Group, signal: AbortSignal): void {
    const { source } = this.context;
    const request = source.ask({ axes: [], free: [], where: group[1], aggregate: COUNT });
    if (!request) return;
    // Its place is taken now, so that the order does not depend on which answer comes first.
    const place = this.element.appendChild(document.createTextNode(""));
    const done = new AbortController();
    signal.addEventListener("abort", () => done.abort());
    done.signal.addEventListener("abort", () => source.release(request));
    const check = () => {
      if (request.state !== "exact" || !request.table) return;
      done.abort();
      if (countRows(request.table) > 0) place.replaceWith(this.count(group, signal));
    };
    request.changed.listen(check, done.signal);
    check();
  }

  private count([words, slots]: Group, signal: AbortSignal): HTMLElement {
    const { owner, focus } = this;
    const { source, selection } = this.context;
    const feed = new Feed({ axes: [], aggregate: COUNT }, owner, source, selection, signal, slots);
    const chosen = () =>
      focus?.dimensions.every((name) => {
        const brush = selection.brushes.get(name);
        const own = brush?.owner === owner && !brush.level ? brush.ranges : undefined;
        return sameRanges(own, slots.get(name));
      });
    const toggle = () => {
      const brushes = new Map([...selection.brushes].filter(([, brush]) => brush.owner !== owner));
      if (!chosen())
        for (const [name, ranges] of slots) brushes.set(name, brushOn(undefined, ranges, owner));
      selection.replace(brushes, focus?.dimensions);
    };
    const element = focus ? button("", toggle, "link") : html("span");
    const update = () => {
      const count = feed.state === "updating" ? undefined : countOf(feed);
      const about = feed.reading?.table.sample ? "≈ " : "";
      setText(element, `${count === undefined ? "…" : about + formatCount(count)} ${words}`);
      if (focus) element.ariaPressed = String(chosen());
    };
    feed.changed.listen(update, signal);
    selection.changed.listen(update, signal);
    feed.wake(true);
    update();
    return element;
  }
}
