/** Paints one chart of the matrix with the shared shaders. */

import { drawCells } from "../../../../gpu/marks/cells";
import type { ColourRule } from "../../../../gpu/marks/colours";
import { drawBars, drawDots, drawIntervals, type Series } from "../../../../gpu/marks/series";
import { type Field, pool, reduce } from "../../../../gpu/passes/field";
import { gather } from "../../../../gpu/passes/gather";
import type { RollUp } from "../../../../gpu/passes/rollup";
import type { Scratch } from "../../../../gpu/scratch";
import type { Viewport } from "../../../../gpu/viewport";
import { inUnits } from "../../../core/shading";
import type { Theme } from "../../../dom/theme";
import type { Domain } from "../../../geometry/extents";
import type { Strip } from "../layout/geometry";

const BAR = { share: 0.8, most: 44 };
const DOT = 7;
/** Room above the bars: for a dot, or for the chart's own scale in words. */
const HEADROOM = { shared: 4, independent: 13 };

/** A chart's numbers on the GPU. */
export interface Rolled {
  scratch: Scratch;
  /** The rows under the drill-downs. */
  base: RollUp;
  /** The base itself when nothing is selected; absent when there is no answer. */
  selected?: RollUp;
}

export interface Place {
  row: Strip;
  column: Strip;
}

export function reachOf(height: number, shared: boolean): Domain {
  return [height - 4, shared ? HEADROOM.shared : HEADROOM.independent];
}

function marksOf(scratch: Scratch, field: Field, x: Strip, y?: Strip): Field {
  const gathered = gather(scratch, field, x.track.order, y?.track.order);
  return pool(scratch, gathered, x.axis.pooling, y?.axis.pooling);
}

interface BarScale {
  domain: Domain;
  reach: Domain;
  /** Whether the GPU must stretch the domain to the selection, whose extent is not known. */
  elastic: boolean;
  /** Whether a selection's bar always lies within the bar of all rows. */
  nested: boolean;
  /** Whether to leave out the grey bars. */
  alone: boolean;
}

export function paintBars(
  view: Viewport,
  { scratch, base, selected }: Rolled,
  { column }: Place,
  { domain, reach, elastic, nested, alone }: BarScale,
  theme: Theme,
): void {
  const extent = elastic && selected ? reduce(scratch, selected) : undefined;
  const series = (of: RollUp): Series => ({
    field: marksOf(scratch, of, column),
    segments: column.axis.markSegments(column.size),
    domain: [domain[0] / base.unit, domain[1] / base.unit],
    reach,
    extent,
  });
  const thickness = (part: number) => [BAR.share * part, BAR.most * part] as const;
  if (selected !== base && !alone) drawBars(view, series(base), theme.grey, thickness(1));
  if (!selected) return;
  const { question, table } = selected.reading;
  const marks = series(selected);
  if (selected === base) drawBars(view, marks, theme.accent, thickness(1));
  else if (!question.aggregate.additive) drawDots(view, marks, theme.accent, DOT);
  else drawBars(view, marks, theme.accent, thickness(nested || alone ? 1 : 0.55));
  if (table.sample && question.aggregate.hasInterval)
    drawIntervals(view, marks, theme.ink, [0.3, 1]);
}

/** The rule's range is in the aggregate's own units. Without one, the GPU finds it. */
export function paintGrid(
  view: Viewport,
  { scratch, base, selected }: Rolled,
  { row, column }: Place,
  rule: ColourRule,
  baseRange: Domain,
  theme: Theme,
): void {
  const cells = {
    totals: marksOf(scratch, base, column, row),
    totalRange: baseRange,
    selected: selected && {
      field: marksOf(scratch, selected, column, row),
      extent: rule.range ? selected : reduce(scratch, selected),
    },
    across: column.axis.markSegments(column.size),
    down: row.axis.markSegments(row.size),
  };
  drawCells(view, scratch, cells, inUnits(rule, base.unit), theme);
}
