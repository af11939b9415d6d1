/** Gives each mark of a heatmap, map or choropleth its colour. */
import type { Device } from "../device";
import type { Field } from "../passes/field";
import { passShader, type Scratch } from "../scratch";
import source from "../shaders/marks/colour.frag.glsl";
import type { Colour } from "../viewport";

const COLOUR = passShader(source);

export const RAMPS = ["counts", "sequential", "diverging"] as const;
export type Ramp = (typeof RAMPS)[number];

export interface Palette {
  paper: Colour;
  grey: Colour;
  /** For a mark without rows, in place of the paper. */
  empty?: Colour;
  /** A row of 256 RGBA colours for each of `RAMPS`. */
  ramps: Uint8Array;
}

export const faded = ([r, g, b]: Colour, alpha: number): Colour => [r, g, b, alpha];
/** As `faded` would look on the paper. A large fill is much cheaper without blending. */
export function tinted({ paper }: Palette, colour: Colour, strength: number): Colour {
  const [r, g, b] = paper.map((under, channel) => under + (colour[channel] - under) * strength);
  return [r, g, b, 1];
}

/** A count's intensity is floor + (1 − floor) · share^exponent, where share is of the range. */
export interface ColourRule {
  ramp: Ramp;
  floor: number;
  exponent: number;
  /** In the field's units. Without it, the colours span the selection's extent. */
  range?: readonly [number, number];
}

/** Marks without selected rows show their totals in grey. */
export interface Coloured {
  totals: Field;
  totalRange: readonly [number, number];
  selected?: { field: Field; extent: Field };
}

const rampTexture = (device: Device, { ramps }: Palette) =>
  device.uploaded(ramps, () => device.texture(device.gl.RGBA8, 256, RAMPS.length, ramps));

/** A texture with one colour for each mark. */
export function colourise(
  scratch: Scratch,
  { totals, totalRange, selected }: Coloured,
  { ramp, floor, exponent, range = [1, 0] }: ColourRule,
  palette: Palette,
): WebGLTexture {
  const { shape, target } = totals;
  const versions = [totals, selected?.field, selected?.extent].map((own) => own?.target.version);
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
      empty: palette.empty ?? palette.paper,
      shape,
      totalRange,
      exponent,
      range,
    }),
  });
  return colours.textures[0];
}
