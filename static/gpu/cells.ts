/** Heatmaps and binned scatterplots: one colour for each mark of a grid. */
import { type Coloured, type ColourRule, colourise, type Palette } from "./colours";
import type { Shader } from "./device";
import type { Scratch } from "./scratch";
import cellsFragment from "./shaders/cells.frag.glsl";
import cellsVertex from "./shaders/cells.vert.glsl";
import { type MarkRun, packRuns, type Viewport } from "./viewport";

const CELLS: Shader = { vertex: cellsVertex, fragment: cellsFragment };

interface Cells extends Coloured {
  across: readonly MarkRun[];
  down: readonly MarkRun[];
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
    across: packRuns(across, view.ratio),
    down: packRuns(down, view.ratio),
    columns: across.length,
    shape: cells.totals.shape,
  });
}
