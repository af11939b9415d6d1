/** Heatmaps and binned scatterplots: one colour for each mark of a grid. */

import type { Scratch } from "../scratch";
import cellsFragment from "../shaders/marks/cells.frag.glsl";
import cellsVertex from "../shaders/marks/cells.vert.glsl";
import { type MarkSegment, markShader, packSegments, type Viewport } from "../viewport";
import { type Coloured, type ColourRule, colourise, type Palette } from "./colours";

const CELLS = markShader(cellsVertex, cellsFragment);

interface Cells extends Coloured {
  across: readonly MarkSegment[];
  down: readonly MarkSegment[];
}

export function drawCells(
  view: Viewport,
  scratch: Scratch,
  cells: Cells,
  rule: ColourRule,
  palette: Palette,
): void {
  const colours = colourise(scratch, cells, rule, palette);
  const { across, down } = cells;
  view.draw(CELLS, 6 * across.length * down.length, {
    colours,
    across: packSegments(across, view.ratio),
    down: packSegments(down, view.ratio),
    columns: across.length,
    shape: cells.totals.shape,
  });
}
