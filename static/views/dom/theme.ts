import { rgb } from "d3-color";
import { interpolateRgbBasis } from "d3-interpolate";
import { interpolateViridis, interpolateYlGnBu } from "d3-scale-chromatic";
import { type Palette, RAMPS, type Ramp } from "../../gpu/marks/colours";
import type { Colour } from "../../gpu/viewport";

/** The style sheet's colours, for the shaders. */
export interface Theme extends Palette {
  accent: Colour;
  ink: Colour;
  /** Grey that is dark enough for a thin line. */
  rule: Colour;
  /** One for each percentile line, in turn. */
  overlays: Colour[];
  interpolators: Record<Ramp, (along: number) => string>;
}

export const dark = matchMedia("(prefers-color-scheme: dark)");

function rampsOf(interpolators: Theme["interpolators"]): Uint8Array {
  const ramps = RAMPS.flatMap((ramp) =>
    Array.from({ length: 256 }, (_, step) => {
      const { r, g, b } = rgb(interpolators[ramp](step / 255));
      return [r, g, b, 255];
    }).flat(),
  );
  return Uint8Array.from(ramps);
}

/** For marks a few pixels wide over a base map, where the faintest usual colours would be lost. */
export function bolder(theme: Theme): Theme {
  const counts = (along: number) => theme.interpolators.counts(0.2 + 0.8 * along);
  const interpolators = { ...theme.interpolators, counts };
  return { ...theme, grey: theme.rule, interpolators, ramps: rampsOf(interpolators) };
}

export function readTheme(): Theme {
  const style = getComputedStyle(document.documentElement);
  const list = (name: string) => style.getPropertyValue(`--${name}`).trim().split(/\s+/);
  const colours = (name: string) =>
    list(name).map((text): Colour => {
      const { r, g, b } = rgb(text);
      return [r / 255, g / 255, b / 255, 1];
    });
  const interpolators = {
    counts: interpolateRgbBasis(list("ramp-counts")),
    // More is always further from the paper.
    sequential: (along: number) =>
      dark.matches ? interpolateViridis(0.1 + 0.9 * along) : interpolateYlGnBu(0.14 + 0.86 * along),
    diverging: interpolateRgbBasis(list("ramp-diverging")),
  };
  const [paper, grey, accent, ink, rule] = ["paper", "totals", "accent", "ink", "totals-line"].map(
    (name) => colours(name)[0],
  );
  const overlays = colours("overlays");
  return { paper, grey, accent, ink, rule, overlays, interpolators, ramps: rampsOf(interpolators) };
}

export const cssColour = ([r, g, b]: Colour) => rgb(r * 255, g * 255, b * 255).formatHex();
