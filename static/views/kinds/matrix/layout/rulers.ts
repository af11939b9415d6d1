/** The titles and ticks of rows and columns. */

import { max, ticks as roundTicks } from "d3-array";
import { html, svg } from "../../../dom/elements";
import { shorten, widthOf } from "../../../dom/text";
import type { Domain } from "../../../geometry/extents";
import { zonedTitle, zoneName } from "../../../guides/labels";
import { numberLabels, ticksOf, widestLabel } from "../../../guides/ticks";
import { reachOf } from "../cells/marks";
import type { Strip } from "./geometry";
import type { Track } from "./track";

/** Ticks are set at 11px, and measured at 12px. */
const SMALL = 11 / 12;
export const LINE = 11.5;
const TITLE = { height: 20, width: 104 };
const LONGEST = { upright: 68, beside: 104 };
/** A band this wide holds enough of a name to stay level. */
const LEVEL_BAND = 56;
export const NUMBERS = 34;

const small = (text: string) => widthOf(text) * SMALL;
const text = (x: number, y: number, kind: string, words: string) =>
  svg("text", { x, y, class: kind }, words);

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

function guides(...parts: SVGElement[]): SVGElement {
  return svg("svg", { class: "guides", "aria-hidden": "true" }, ...parts);
}

function title({ dimension }: Track): HTMLElement {
  const element = html("b", "", dimension.title);
  element.title = zonedTitle(dimension);
  return element;
}

/** `room` is the ruler's height; `above` puts it over the charts. */
export function columnRuler({ track, size, axis }: Strip, room: number, above: boolean): Node[] {
  const edge = above ? room : 0;
  const away = above ? -1 : 1;
  if (standsUpright(track, size)) {
    const labels = ticksOf(axis, size, () => LINE - 1).map(({ pixel, text: words }) => {
      const label = text(0, 0, above ? "" : "end", shorten(words, LONGEST.upright / SMALL));
      label.setAttribute("transform", `translate(${pixel + 3.5},${edge + 5 * away}) rotate(-90)`);
      return label;
    });
    return [guides(...labels), title(track)];
  }
  const most = track.sequential ? size : axis.band - 4;
  const fitted = (words: string) => shorten(words, most / SMALL);
  const gap = track.sequential ? 7 : 3;
  const parts = ticksOf(axis, size, (words) => small(fitted(words)) + gap).flatMap((tick) => {
    const words = fitted(tick.text);
    const half = small(words) / 2;
    // A label that reached past its column would run into the next one's.
    if (tick.pixel - half < -6 || tick.pixel + half > size + 6) return [];
    const x = Math.max(Math.min(tick.pixel, size + 1 - half), half - 1);
    const mark = { x1: tick.pixel, x2: tick.pixel, y1: edge, y2: edge + 3 * away };
    const label = text(x, above ? room - 6 : 14, "middle", words);
    return tick.ruled ? [label, svg("line", mark)] : [label];
  });
  return [guides(...parts), title(track)];
}

/** Ticks of a row's bins or values, left of `x`; or right of it, if `room` is 0. */
export function rowTicks({ size, axis }: Strip, x: number, room: number): SVGElement {
  const side = room > 0 ? -1 : 1;
  const parts = ticksOf(axis, size, () => LINE - 1).flatMap(({ pixel, text: words, ruled }) => {
    const y = Math.max(Math.min(pixel, size - 4), 3) + 3.5;
    const fitted = room > 0 ? shorten(words, room / SMALL) : words;
    const label = text(x + 5 * side, y, room > 0 ? "end" : "", fitted);
    return ruled
      ? [label, svg("line", { x1: x, x2: x + 3 * side, y1: pixel, y2: pixel })]
      : [label];
  });
  return guides(...parts);
}

export function rowRuler(strip: Strip, width: number, all: Track[], page: number): Node[] {
  const room = roomForTicks(all, page) - 8;
  const zone = strip.track.dimension.spec.timezone;
  const heading = html(
    "div",
    "heading",
    title(strip.track),
    html("span", "", zone ? zoneName(zone) : ""),
  );
  heading.style.width = `${width - 10 - (strip.track.categorical ? room : NUMBERS)}px`;
  return [heading, rowTicks(strip, width, room)];
}

/** Ticks of the scale that a row's bars share, left of `x`. */
export function valueTicks({ size }: Strip, x: number, [low, high]: Domain): SVGElement {
  const [from, to] = reachOf(size, true);
  const round = roundTicks(low, high, Math.max(size / 40, 1));
  const values = round.length > 1 && round.length * LINE < size ? round : [low, high];
  return guides(
    ...numberLabels(values, 1e3).flatMap((words, index) => {
      const y = from + ((to - from) * (values[index] - low)) / (high - low);
      const mark = svg("line", { x1: x - 3, x2: x, y1: y, y2: y });
      return [text(x - 5, y + 3, "end", words), mark];
    }),
  );
}
