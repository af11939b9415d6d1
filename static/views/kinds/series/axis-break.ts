import type { Dimension } from "../../../data/model/dimension";
import type { Ranges } from "../../../data/model/ranges";
import { extentWithin } from "../../../gpu/passes/extent";
import { type Field, readField } from "../../../gpu/passes/field";
import type { Scratch } from "../../../gpu/scratch";
import type { Rolled } from "../../core/figure";
import { svg } from "../../dom/elements";
import { widthOf } from "../../dom/text";
import { type PlotLayout, rectangleOf } from "../../geometry/plot-layout";
import { formatShort } from "../../guides/labels";

const OTHER = 1;
/** How many times longer than the next bar `(other)` must be before it is cut. */
const DWARFS = 3;
/** How far past the next bar the axis then runs, so that the cut one still looks the longest. */
const HEADROOM = 1.2;

/** Cuts an `(other)` bar that would flatten the rest, with a break and its value. */
export class AxisBreak {
  private readonly element = svg("svg", { class: "outline cut", "aria-hidden": "true" });
  private readonly rest: Ranges;
  private drawn = "";

  constructor(
    private readonly plot: HTMLElement,
    { slots }: Dimension,
    /** For upright bars, which are in an order of their own: where some slots are drawn. */
    private readonly upright?: (slots: Ranges) => Ranges,
  ) {
    this.rest = [
      [0, OTHER],
      [OTHER + 1, slots],
    ];
  }

  /** The extent of a roll-up without `(other)`. */
  extentOf(scratch: Scratch, field: Field): Field {
    return extentWithin(scratch, field, [this.rest]);
  }

  /** The range of the totals if the bar is cut. They decide alone, so a drag never changes it. */
  range({ scratch, totals }: Rolled): readonly [number, number] | undefined {
    const other = readField(scratch, totals, OTHER)?.[1];
    const rest = other && readField(scratch, this.extentOf(scratch, totals));
    if (!rest || rest[1] <= 0 || other <= DWARFS * rest[1]) return undefined;
    return [rest[0] * totals.unit, rest[1] * totals.unit * HEADROOM];
  }

  /** Breaks the bar if it runs past `limit`. `alone` says that the totals are not drawn. */
  show(
    layout: PlotLayout,
    rolled: Rolled,
    limit: number | undefined,
    alone: boolean,
    dragging: boolean,
  ) {
    const { scratch, totals, selected } = rolled;
    // A drag must not read the selection back, and leaves the totals as they are.
    const drawn = limit === undefined ? [] : [!dragging && selected, !alone && totals];
    const over = drawn
      .flatMap((from) =>
        from ? { from, value: (readField(scratch, from, OTHER)?.[1] ?? 0) * from.unit } : [],
      )
      .find(({ value }) => value > (limit ?? 0));
    const about = over?.from.reading.table.sample ? "≈ " : "";
    const all = over?.from !== selected ? " in all" : "";
    const unknown = limit !== undefined && alone && dragging ? "" : undefined;
    this.draw(layout, over ? about + formatShort(over.value) + all : unknown);
  }

  private draw(layout: PlotLayout, text?: string): void {
    const other: Ranges = [[OTHER, OTHER + 1]];
    const box = rectangleOf(layout, layout.axes[0].positionsOf(this.upright?.(other) ?? other));
    const key = JSON.stringify([box, text]);
    if (key === this.drawn) return;
    this.drawn = key;
    this.element.remove();
    const y = box.top + box.height / 2;
    if (text === undefined || y < 0 || y > layout.plot.height) return;
    if (this.upright) {
      const { left, width } = box;
      const gaps = `M${left},0h${width}v13h${-width}ZM${left},21l${width},-4v3l${-width},4Z`;
      const x = Math.min(left + (width + widthOf(text)) / 2, layout.plot.width);
      const value = svg("text", { x, y: 10 }, text);
      this.element.replaceChildren(svg("path", { d: gaps }), value);
      this.plot.append(this.element);
      return;
    }
    const half = Math.min(box.height / 2, 19);
    const end = box.width - widthOf(text) - 6;
    const gap = `M${end - 14},${y - half}h4l-6,${2 * half}h-4Z`;
    const label = `M${end},${y - half}H${box.width + 1}v${2 * half}H${end}Z`;
    this.element.replaceChildren(
      svg("path", { d: gap + label }),
      svg("text", { x: box.width, y: y + 4 }, text),
    );
    this.plot.append(this.element);
  }
}
