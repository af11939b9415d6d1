import type { Filters, Ranges } from "../../../../data/model/ranges";
import type { PlotLayout } from "../../../geometry/plot-layout";
import type { Track } from "../layout/track";

/** What the pointer can pick values on: a chart, or the ticks of a row or column. */
export interface Surface {
  /** The owner of the brushes made here. */
  readonly owner: string;
  readonly element: HTMLElement;
  /** One for each axis of the layout. */
  readonly tracks: readonly Track[];
  readonly layout?: PlotLayout;
  /** Whether some of the fields' own slots are known to have rows under the drill-downs. */
  holds(slots: number[]): boolean;
  /** Shows a brush, in the tracks' shown slots, before the selection has it. */
  preview?(own: readonly (Ranges | undefined)[]): void;
}

/** What is under the pointer. */
export interface Mark {
  owner: string;
  filters: Filters;
  /** Whether a drill-down to it would leave rows. */
  holds(): boolean;
}

/** The owner of a brush made on a field's band or ticks, which filters every chart. */
export const bandOwner = (id: string, field: string) => `${id}//${field}`;
