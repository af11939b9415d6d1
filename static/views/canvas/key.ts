/** The line above a canvas: breadcrumbs and legends. */

import type { Cube } from "../../data/cube";
import { columnTitle } from "../details/wording";
import { button, html } from "../dom";
import { formatCount, formatShort } from "../labels";
import { paintRamp } from "../legend";
import { densityColour } from "./density";
import type { LiveLayer } from "./layer";
import { domainOf } from "./scales";
import type { Trail } from "./trail";

const MOST_SWATCHES = 10;

/** `back` gets the number of steps to keep. */
export function crumbs(trail: Trail, back: (steps: number) => void): HTMLElement {
  const items = trail.map(({ label }, index) => {
    if (index < trail.length - 1)
      return html(
        "li",
        "",
        button(label, () => back(index + 1), "link"),
      );
    return Object.assign(html("li", "", label), { ariaCurrent: "location" });
  });
  return html("ol", "", ...items);
}

function swatch(label: string, colour: string): HTMLElement {
  const element = html("span", "swatch", label);
  element.style.setProperty("--swatch", colour);
  return element;
}

const rampOf = (colourAt: (share: number) => string) => paintRamp(html("span", "ramp"), colourAt);

export function legendOf(layer: LiveLayer, cube: Cube): HTMLElement[] {
  const { spec, colours, pieces, marks, unmatched } = layer;
  const { color } = spec;
  const lost = unmatched ? [html("span", "", `${formatCount(unmatched)} not on the map`)] : [];
  if (pieces.some(({ counts }) => counts)) {
    return [
      html(
        "span",
        "",
        "Fewer",
        rampOf((share) => densityColour(colours.theme, share)),
        "More",
      ),
    ];
  }
  if (typeof color !== "object" || marks.length === 0) return lost;
  const [piece] = pieces;
  const title = html("b", "", color.title ?? columnTitle(cube, color.column));
  if (!colours.isRamp(color, piece)) {
    const grey = colours.named("@grey");
    const all = [...colours.swatches.values()].sort(([a], [b]) => a.localeCompare(b));
    const own = all.filter(([, colour]) => colour !== grey).slice(0, MOST_SWATCHES);
    const shown = [...own, ...(own.length < all.length ? [["Others", grey]] : [])];
    return [...lost, html("span", "", title, ...shown.map(([label, fill]) => swatch(label, fill)))];
  }
  const timed = ["date", "time"].includes(piece.column(color.column)?.type ?? "");
  const [low, high] = domainOf(color, piece).map((end) =>
    timed ? new Date(end * 1000).toISOString().slice(0, 10) : formatShort(end),
  );
  const bar = rampOf((share) => colours.ramp(share));
  const spread =
    color.scale === "linear" ? [] : [color.scale === "log" ? "(log)" : "(square root)"];
  return [...lost, html("span", "", title, low, bar, [high, ...spread].join(" "))];
}
