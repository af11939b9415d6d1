import { type Filters, justSlot, type Ranges } from "../../../../data/model/ranges";
import type { Focus } from "../../../../selection/selection";
import { type PlotLayout, type Point, slotsAt } from "../../../geometry/plot-layout";

/** What the pointer can pick values on: a chart, or the ticks of a row or column. */
export interface Surface {
  /** The owner and the dimensions of the brushes made here. */
  readonly brushFocus: Focus;
  readonly element: HTMLElement;
  readonly layout?: PlotLayout;
  /** Whether a slot of each axis is known to have rows under the drill-downs. */
  holds(slots: number[]): boolean;
  /** Shows a brush before the selection has it. */
  preview?(own: readonly (Ranges | undefined)[]): void;
}

/** What is under the pointer. */
export interface Mark {
  owner: string;
  filters: Filters;
  /** Whether a drill-down to it would leave rows. */
  holds(): boolean;
  /** Absent on a band. */
  on?: { surface: Surface; layout: PlotLayout; at: Point; slots: number[] };
}

/** The mark at a point of a surface. */
export function markOn(surface: Surface, at: Point): Mark | undefined {
  const { layout } = surface;
  const { owner, dimensions } = surface.brushFocus;
  if (!layout) return undefined;
  const slots = slotsAt(layout, at);
  const filters = new Map(slots.map((slot, i) => [dimensions[i], justSlot(slot)]));
  return { owner, filters, holds: () => surface.holds(slots), on: { surface, layout, at, slots } };
}

/** The owner of a brush made on a field's band or ticks, which filters every chart. */
export const bandOwner = (id: string, field: string) => `${id}//${field}`;
