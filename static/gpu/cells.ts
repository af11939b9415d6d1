/** Heatmaps and binned scatterplots: one colour for each mark of a grid. */
import type { Device, Shader } from "./device";
import type { Field } from "./field";
import { passShader, type Scratch } from "./scratch";
import cellsFragment from "./shaders/cells.frag.glsl";
import cellsVertex from "./shaders/cells.vert.glsl";
import colourFragment from "./shaders/colour.frag.glsl";
import { type Colour, type MarkRun, packRuns, type Viewport } from "./viewport";

const COLOUR = passShader(colourFragment);
const CELLS: Shader = { vertex: cellsVertex, fragment: cellsFragment };

export const RAMPS = ["counts", "sequential", "diverging"] as const;
export type Ramp = (typeof RAMPS)[number];

export interface Palette {
  paper: Colour;
  grey: Colour;
  /** A row of 256 RGBA colours for each of `RAMPS`. */
  ramps: Uint8Array;
}

/** A count's intensity is floor + (1 − floor) · share^exponent, where share is of the range. */
export interface ColourRule {
  ramp: Ramp;
  floor: number;
  exponent: number;
  /** In the field's units. Without it, the colours span the selection's extent. */
  range?: readonly [number, number];
}

export interface Cells {
  totals: Field;
  totalRange: readonly [number, number];
  selected?: { field: Field; extent: Field };
  across: readonly MarkRun[];
  down: readonly MarkRun[];
}

const uploaded = new WeakMap<Device, Map<Palette, WebGLTexture>>();

function rampTexture(device: Device, palette: Palette): WebGLTexture {
  const textures = uploaded.get(device) ?? new Map<Palette, WebGLTexture>();
  const texture =
    textures.get(palette) ?? device.texture(device.gl.RGBA8, 256, RAMPS.length, palette.ramps);
  uploaded.set(device, textures.set(palette, texture));
  return texture;
}

export function drawCells(
  view: Viewport,
  scratch: Scratch,
  { totals, totalRange, selected, across, down }: Cells,
  { ramp, floor, exponent, range = [1, 0] }: ColourRule,
  palette: Palette,
): void {
  const { shape, target } = totals;
  const versions = [target.version, selected?.field.target.version];
  const colours = scratch.run("colours", {
    shader: COLOUR,
    size: shape,
    formats: [scratch.device.gl.RGBA8],
    inputs: [...versions, palette, ramp, floor, exponent, ...range, ...totalRange],
    uniforms: () => ({
      totals: target.textures[0],
      field: (selected?.field ?? totals).target.textures[0],
      extent: (selected?.extent ?? totals).target.textures[0],
      hasSelection: selected !== undefined,
      ramps: rampTexture(scratch.device, palette),
      ramp: RAMPS.indexOf(ramp),
      lowest: floor,
      paper: palette.paper,
      grey: palette.grey,
      shape,
      totalRange,
      exponent,
      range,
    }),
  });
  view.draw(CELLS, 6 * across.length * down.length, {
    colours: colours.textures[0],
    across: packRuns(across, view.ratio),
    down: packRuns(down, view.ratio),
    columns: across.length,
    shape,
  });
}
