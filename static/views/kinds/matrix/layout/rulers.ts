/** The titles and ticks of rows and columns. */

import { max } from "d3-array";
import { html, svg } from "../../../dom/elements";
import { shorten, widthOf } from "../../../dom/text";
import { clamp } from "../../../geometry/extents";
import { drawTicks, type TickStyle, valueTicks } from "../../../guides/guides";
import { zonedTitle, zoneName } from "../../../guides/labels";
import { ticksOf, widestLabel } from "../../../guides/ticks";
import type { ValueScale } from "../../../model/value-scale";
import type { Strip, Track } from "./track";

/** Ticks are set at 11px, and measured at 12px. */
const SMALL = 11 / 12;
export const LINE = 11.5;
const TITLE = { height: 20, width: 104 };
const LONGEST = { upright: 68, beside: 104 };
/** A band this wide holds enough of a name to stay level. */
const LEVEL_BAND = 56;
export const NUMBERS = 34;
const STYLE: TickStyle = { length: 3, gap: 5, drop: 3.5, below: 14, turn: { degrees: 90, gap: 5 } };

const small = (text: string) => widthOf(text) * SMALL;

export const labelWidth = ({ shown }: Track) => widestLabel(shown, []) * SMALL;

function standsUpright(track: Track, size: number): boolean {
  if (track.sequential) return false;
  const band = size / track.shown.bins;
  return band < LEVEL_BAND && labelWidth(track) + 4 > band;
}

export function roomAcross(tracks: Track[], sizes: number[]): number {
  const upright = tracks.filter((track, index) => standsUpright(track, sizes[index]));
  const longest = Math.min(max(upright, labelWidth) ?? 0, LONGEST.upright);
  return Math.ceil(Math.max(longest, LINE)) + 8 + TITLE.height;
}

function roomForTicks(tracks: Track[], width: number): number {
  const widest = max(tracks, (track) => (track.categorical ? labelWidth(track) : 0)) ?? 0;
  return Math.ceil(Math.max(Math.min(widest, LONGEST.beside, width / 9), NUMBERS)) + 8;
}

export function roomBeside(tracks: Track[], width: number): number {
  const title = (max(tracks, ({ dimension }) => widthOf(dimension.title)) ?? 0) * 1.15;
  return Math.ceil(Math.min(title, TITLE.width, width / 7)) + 6 + roomForTicks(tracks, width);
}

function guides(...[ticks, side, edge]: Parameters<typeof drawTicks>): SVGElement {
  const parts = drawTicks(ticks, side, edge, STYLE);
  return svg("svg", { class: "guides", "aria-hidden": "true" }, ...parts);
}

const title = ({ dimension }: Track) =>
  html("b", { title: zonedTitle(dimension) }, dimension.title);

/** `room` is the ruler's height; `above` puts it over the charts. */
export function columnRuler(strip: Strip, room: number, above: boolean): Node[] {
  const { track, size, tickAxis } = strip;
  const turned = standsUpright(track, size);
  const most = turned ? LONGEST.upright : track.sequential ? size : tickAxis.band - 4;
  const fitted = (words: string) => shorten(words, most / SMALL);
  const gap = track.sequential ? 7 : 3;
  const measure = (words: string) => (turned ? LINE - 1 : small(fitted(words)) + gap);
  const ticks = ticksOf(tickAxis, size, measure).flatMap(({ pixel, text: words, ruled }) => {
    const text = fitted(words);
    const half = turned ? 0 : small(text) / 2;
    // A label that reached past its column would run into the next one's.
    if (pixel - half < -6 || pixel + half > size + 6) return [];
    return { pixel, text, ruled, turned, at: clamp(pixel, half - 1, size + 1 - half) };
  });
  return [guides(ticks, above ? "top" : "bottom", above ? room : 0), title(track)];
}

/** Ticks of a row's bins or values, left of `x`; or right of it, if `room` is 0. */
export function rowTicks({ size, tickAxis }: Strip, x: number, room: number): SVGElement {
  const ticks = ticksOf(tickAxis, size, () => LINE - 1).map((tick) => ({
    ...tick,
    text: room > 0 ? shorten(tick.text, room / SMALL) : tick.text,
    at: clamp(tick.pixel, 3, size - 4),
  }));
  return guides(ticks, room > 0 ? "left" : "right", x);
}

export function rowRuler(strip: Strip, width: number, all: Track[], page: number): Node[] {
  const room = roomForTicks(all, page) - 8;
  const zone = strip.track.dimension.spec.timezone;
  const subtitle = html("span", "", zone ? zoneName(zone) : "");
  const heading = html("div", "heading", title(strip.track), subtitle);
  heading.style.width = `${width - 10 - (strip.track.categorical ? room : NUMBERS)}px`;
  return [heading, rowTicks(strip, width, room)];
}

/** Ticks of the scale that a row's bars share, left of `x`. */
export function barTicks({ size }: Strip, x: number, scale: ValueScale): SVGElement {
  const round = scale.ticks(Math.max(size / 40, 1));
  const values = round.length > 1 && round.length * LINE < size ? round : [...scale.domain];
  return guides(valueTicks(scale, values), "left", x);
}
