/** The line above a canvas: breadcrumbs and legends. */

import type { Cube } from "../../../data/model/cube";
import { button, html } from "../../dom/elements";
import { formatCount, formatShort } from "../../guides/labels";
import { paintRamp } from "../../guides/legend";
import { columnTitle } from "../../rows/wording";
import { densityColour } from "./layers/density";
import type { LiveLayer } from "./layers/layer";
import { domainOf, isTimed } from "./layers/scales";
import type { JumpPath } from "./navigation/jump-path";

const MOST_SWATCHES = 10;

/** `back` gets the number of steps to keep. */
export function crumbs(jumpPath: JumpPath, back: (steps: number) => void): HTMLElement {
  const items = jumpPath.map(({ label }, index) => {
    if (index === jumpPath.length - 1) return html("li", { ariaCurrent: "location" }, label);
    const link = button(label, () => back(index + 1), "link");
    return html("li", "", link);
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
  const { spec, colours, batches, marks, unmatched } = layer;
  const { color } = spec;
  const lost = unmatched ? [html("span", "", `${formatCount(unmatched)} not on the map`)] : [];
  if (batches.some(({ counts }) => counts)) {
    const bar = rampOf((share) => densityColour(colours.theme, share));
    return [html("span", "", "Fewer", bar, "More")];
  }
  if (typeof color !== "object" || marks.length === 0) return lost;
  const [batch] = batches;
  const title = html("b", "", color.title ?? columnTitle(cube, color.column));
  if (!colours.isRamp(color, batch)) {
    const grey = colours.named("@grey");
    const all = [...colours.swatches.values()].sort(([a], [b]) => a.localeCompare(b));
    const own = all.filter(([, colour]) => colour !== grey).slice(0, MOST_SWATCHES);
    const shown = [...own, ...(own.length < all.length ? [["Others", grey]] : [])];
    return [...lost, html("span", "", title, ...shown.map(([label, fill]) => swatch(label, fill)))];
  }
  const timed = isTimed(batch.column(color.column));
  const [low, high] = domainOf(color, batch).map((end) =>
    timed ? new Date(end * 1000).toISOString().slice(0, 10) : formatShort(end),
  );
  const bar = rampOf((share) => colours.ramp(share));
  const spread =
    color.scale === "linear" ? [] : [color.scale === "log" ? "(log)" : "(square root)"];
  return [...lost, html("span", "", title, low, bar, [high, ...spread].join(" "))];
}
