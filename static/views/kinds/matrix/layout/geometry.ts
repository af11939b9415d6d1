/** Where the rows and columns lie, in CSS pixels from the top left of the charts. */

import { sum } from "d3-array";
import { widthOf } from "../../../dom/text";
import { clamp } from "../../../geometry/extents";
import type { Arrangement } from "./pairs";
import { LINE, labelWidth, roomAcross, roomBeside } from "./rulers";
import type { Strip, Track } from "./track";

/** Room for the label of a band that has no bend, and for the last row's ticks. */
const MARGIN = { end: 22, right: 38, scrollbar: 12 };
const MOST_STRETCH = 3;
const FEW = 8;

export interface Geometry {
  layout: Arrangement["layout"];
  columns: Map<string, Strip>;
  rows: Map<string, Strip>;
  width: number;
  height: number;
  /** The room for the labels of the rows, and of the columns. */
  beside: number;
  across: number;
}

export interface Room {
  width: number;
  height: number;
  ratio: number;
}

interface PreferredSize {
  least: number;
  ideal: number;
}

function preferredWidth(track: Track): PreferredSize {
  const title = Math.min(widthOf(track.dimension.title) * 1.2, 180);
  if (!track.categorical) return { least: 80, ideal: Math.max(130, title) };
  const { bins } = track.shown;
  const level = bins * (labelWidth(track) + 6);
  const ideal = clamp(level <= 200 ? level : bins * LINE, Math.max(90, title), 300);
  return { least: clamp(bins * 5, 64, 160), ideal };
}

function preferredHeight({ categorical, shown: { bins } }: Track): PreferredSize {
  if (!categorical) return { least: 48, ideal: 125 };
  return { least: clamp(bins * 3.5, 36, 84), ideal: clamp(bins * LINE, 48, 200) };
}

/** Sizes in proportion to the ideal ones that fill the room, or overflow it at their least. */
function share(preferred: PreferredSize[], room: number): number[] {
  const sizes = (k: number) => preferred.map((w) => Math.floor(Math.max(w.least, w.ideal * k)));
  let [low, high] = [0, MOST_STRETCH];
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    if (sum(sizes(middle)) <= room) low = middle;
    else high = middle;
  }
  return sizes(low);
}

export function measure(
  arranged: Arrangement,
  trackOf: (name: string) => Track,
  room: Room,
): Geometry {
  const { layout, columns, rows } = arranged;
  const [xs, ys] = [columns, rows].map((fields) => fields.map(({ name }) => trackOf(name)));
  const reversed = layout === "reversed";
  const gap = Math.max(xs.length, ys.length) > 10 ? 6 : 10;
  const beside = roomBeside(ys, room.width);
  const width = room.width - beside - MARGIN.right - MARGIN.scrollbar - gap * (xs.length - 1);
  const widths = share(xs.map(preferredWidth), width);
  const across = roomAcross(xs, widths);
  const height = room.height - across - MARGIN.end - MARGIN.scrollbar - gap * (ys.length - 1);
  const preferred = ys.map(preferredHeight);
  // Where there is room, a row of a few values is tall enough to name them all.
  const legible = preferred.map((size, index) => {
    const { bins } = ys[index].shown;
    if (!ys[index].categorical || bins > FEW) return size;
    return { ...size, least: Math.max(size.least, Math.ceil(bins * LINE)) };
  });
  const roomy = sum(legible, ({ least }) => least) * 1.2 <= height;
  const heights = share(roomy ? legible : preferred, height);
  const top = reversed ? 0 : MARGIN.end;
  const strips = (tracks: Track[], sizes: number[], from: number, up: (track: Track) => boolean) =>
    new Map(
      tracks.map((track, index) => {
        const start = from + sum(sizes.slice(0, index)) + gap * index;
        return [track.dimension.name, track.strip(start, sizes[index], room.ratio, up(track))];
      }),
    );
  return {
    layout,
    beside,
    across,
    columns: strips(xs, widths, 0, () => false),
    // The first value lies on the inside of the bend, so that bands nest and never cross.
    rows: strips(ys, heights, top, (track) => !(reversed && track.categorical)),
    width: sum(widths) + gap * (xs.length - 1) + MARGIN.right,
    height: sum(heights) + gap * (ys.length - 1) + MARGIN.end,
  };
}

/** Whether a box in the window's empty corner stays clear of the charts, however they scroll. */
export function cornerIsFree(
  { pairs }: Arrangement,
  { layout, rows, columns, beside, across, height }: Geometry,
  room: Room,
  box: { width: number; height: number },
): boolean {
  const left = room.width - MARGIN.scrollbar - box.width - beside - MARGIN.right;
  const overflow = Math.max(height + across - room.height, 0);
  return pairs.every((pair) => {
    const [row, column] = [rows.get(pair.row.name), columns.get(pair.column.name)];
    if (!row || !column || column.start + column.size <= left) return true;
    if (layout === "reversed") return across + row.start + row.size < room.height - box.height;
    return row.start - overflow > box.height;
  });
}
