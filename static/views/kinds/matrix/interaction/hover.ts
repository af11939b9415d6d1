import type { Dimension } from "../../../../data/model/dimensions/dimension";
import type { Context } from "../../../core/view";
import { boxOfSlots, type Point } from "../../../geometry/plot-layout";
import { brushLabel, zonedTitle } from "../../../guides/labels";
import { doublePressWord } from "../../../interaction/pointers";
import { Cell } from "../cells/cell";
import type { Infobox } from "../infobox/infobox";
import type { Bands } from "./bands";
import type { Mark } from "./surface";

const CLEARANCE = 30;
const gestures = () => [{ name: doublePressWord(), value: "to drill down", kind: "hint" as const }];

/** Shows what is under the pointer: its bands, its tooltip and its figures. */
export class Hover {
  private pointed?: { mark: Mark; at: Point; described: boolean };
  /** The chart that was last pointed at. */
  cell?: Cell;

  constructor(
    private readonly bands: Bands,
    private readonly infobox: Infobox,
    /** The field to describe where the chart does not name one. */
    private readonly measure: () => Dimension | undefined,
    private readonly context: Context,
  ) {}

  /** Shows a mark at a point of the window, or nothing. */
  point(mark?: Mark, at?: Point): void {
    if (!mark || !at) {
      if (this.pointed) this.context.tooltip.hide();
      this.bands.show("pointed", new Map());
      return;
    }
    const surface = mark.on?.surface;
    this.cell?.outline.showSpot();
    // On a band, the bands stay as they are, or it would go from under the pointer.
    if (surface) {
      this.cell = surface instanceof Cell ? surface : undefined;
      this.bands.show("pointed", mark.filters);
    }
    if (mark.on && this.cell && this.cell.pair.kind !== "bars")
      this.cell.outline.showSpot(boxOfSlots(mark.on.layout, mark.on.slots));
    this.pointed = { mark, at, described: false };
    this.refresh();
  }

  /** Brings the tooltip and the infobox up to date with the marks. */
  refresh(): void {
    if (!this.pointed) return;
    const { cube, tooltip } = this.context;
    const { mark, at } = this.pointed;
    const places = [...mark.filters].map(([name, ranges]): [string, string] => {
      const dimension = cube.dimension(name);
      return [zonedTitle(dimension), brushLabel(dimension, ranges)];
    });
    const figures = mark.on && this.cell ? this.cell.describe(mark.on.slots) : [];
    const holds = mark.holds();
    const content = { places, rows: [...figures, ...(holds ? gestures() : [])] };
    tooltip.show(content, at, this.dismissed);
    // It opens above the point that it is given, which is where bands that bend upwards are.
    const lower = at[1] + tooltip.element.offsetHeight + CLEARANCE;
    if (this.bands.bendUp && lower < innerHeight)
      tooltip.show(content, [at[0], lower], this.dismissed);
    if (!holds || this.pointed.described) return;
    this.pointed.described = true;
    const { kind = "heatmap", row } = this.cell?.pair ?? {};
    this.infobox.show(mark, kind === "heatmap" ? this.measure() : row);
  }

  clear(): void {
    this.point();
    this.infobox.clear();
    this.cell = undefined;
  }

  private readonly dismissed = (): void => {
    this.pointed = undefined;
    this.cell?.outline.showSpot();
  };
}
