/** Choropleths: one colour for each region, looked up for each pixel. */
import type { Words } from "../../data/model/word-encoding";
import type { Field } from "../passes/field";
import { gather, type Order } from "../passes/gather";
import type { Scratch } from "../scratch";
import regionsFragment from "../shaders/marks/regions.frag.glsl";
import regionsVertex from "../shaders/marks/regions.vert.glsl";
import { markShader, type Viewport } from "../viewport";
import { type Coloured, type ColourRule, colourise, type Palette } from "./colours";

const REGIONS = markShader(regionsVertex, regionsFragment);

/** A cell for each region, in two dimensions so that any number of colours fit a texture. */
export function byRegion(scratch: Scratch, field: Field, order: Order): Field {
  const gathered = gather(scratch, field, order);
  return { ...gathered, shape: [gathered.target.height, gathered.target.width] };
}

/** `numbers` has, for each of `pixels`, one more than its cell of the fields from `byRegion`. */
export function drawRegions(
  view: Viewport,
  scratch: Scratch,
  regions: Coloured,
  { numbers, pixels }: { numbers: Words; pixels: readonly [number, number] },
  rule: ColourRule,
  palette: Palette,
): void {
  const colours = colourise(scratch, regions, rule, palette);
  const [, depth] = regions.totals.shape;
  view.draw(REGIONS, 6, { numbers: scratch.device.plane(numbers), colours, depth, pixels });
}
