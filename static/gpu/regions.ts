/** Choropleths: one colour for each region, looked up for each pixel. */
import { Encoding, ROW, type Words } from "../data/words";
import { type Cells, type ColourRule, type Palette, RAMPS } from "./cells";
import type { Shader } from "./device";
import type { Field } from "./field";
import { passShader, type Scratch, sizeFor } from "./scratch";
import colourFragment from "./shaders/colour.frag.glsl";
import pickFragment from "./shaders/pick.frag.glsl";
import regionsFragment from "./shaders/regions.frag.glsl";
import regionsVertex from "./shaders/regions.vert.glsl";
import type { Viewport } from "./viewport";

const PICK = passShader(pickFragment);
const COLOUR = passShader(colourFragment);
const REGIONS: Shader = { vertex: regionsVertex, fragment: regionsFragment };

/** Whole numbers, for a texture. */
export interface Numbers {
  words: Words;
  count: number;
}

export function numbersOf(values: ArrayLike<number>): Numbers {
  const data = new Uint32Array(Math.max(Math.ceil(values.length / ROW), 1) * ROW);
  data.set(values);
  return { words: { encoding: Encoding.Fixed, width: 1, exponent: 0, data }, count: values.length };
}

/** A field of some cells of another. Each pick is one more than its cell, or 0 for none. */
export function gather(scratch: Scratch, field: Field, picks: Numbers): Field {
  const name = `${field.name} gathered`;
  const size = sizeFor(Math.max(picks.count, 1));
  const target = scratch.run(name, {
    shader: PICK,
    size,
    formats: [scratch.device.gl.RGBA32UI],
    inputs: [field.target.version, picks],
    uniforms: () => ({
      field: field.target.textures[0],
      picks: scratch.device.plane(picks.words),
      count: picks.count,
    }),
  });
  // In two dimensions, so that its colours fit a texture however many regions there are.
  return { name, target, shape: [size[1], size[0]] };
}

const uploaded = new WeakMap<object, Map<Palette, WebGLTexture>>();

/** `numbers` has, for each of `pixels`, one more than its cell of the gathered fields. */
export function drawRegions(
  view: Viewport,
  scratch: Scratch,
  { totals, totalRange, selected }: Omit<Cells, "across" | "down">,
  { numbers, pixels }: { numbers: Numbers; pixels: readonly [number, number] },
  { ramp, floor, exponent, range = [1, 0] }: ColourRule,
  palette: Palette,
): void {
  const { device } = scratch;
  const { shape, target } = totals;
  const textures = uploaded.get(device) ?? new Map<Palette, WebGLTexture>();
  const ramps =
    textures.get(palette) ?? device.texture(device.gl.RGBA8, 256, RAMPS.length, palette.ramps);
  uploaded.set(device, textures.set(palette, ramps));
  const colours = scratch.run("colours", {
    shader: COLOUR,
    size: shape,
    formats: [device.gl.RGBA8],
    inputs: [
      target.version,
      selected?.field.target.version,
      palette,
      ramp,
      floor,
      exponent,
      ...range,
      ...totalRange,
    ],
    uniforms: () => ({
      totals: target.textures[0],
      field: (selected?.field ?? totals).target.textures[0],
      extent: (selected?.extent ?? totals).target.textures[0],
      hasSelection: selected !== undefined,
      ramp: RAMPS.indexOf(ramp),
      lowest: floor,
      paper: palette.paper,
      grey: palette.grey,
      ramps,
      shape,
      totalRange,
      exponent,
      range,
    }),
  });
  view.draw(REGIONS, 6, {
    numbers: device.plane(numbers.words),
    colours: colours.textures[0],
    depth: shape[1],
    pixels,
  });
}
