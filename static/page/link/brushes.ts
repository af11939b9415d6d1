/** A brush in a link: edges and values rather than slots, which a rebuild renumbers. */

import type { Dimension, Key } from "../../data/model/dimensions/dimension";
import type { LevelSlots } from "../../data/model/dimensions/levels";
import { type Ranges, slotsOf } from "../../data/model/ranges";
import { type Depths, parseBrush, parseValue, split, together } from "../../selection/keys";
import { escaped, readNumber, spellNumber, unescaped } from "./text";

const spellExtra = (key: Key) => `:${key === "(other)" ? "other" : (key ?? "missing")}`;

export const spellEdge = (edge: string | number) =>
  typeof edge === "number" ? spellNumber(edge) : edge.replace(/(T00:00:00|:00)$/, "");

export const readEdge = ({ spec }: Dimension, text: string) =>
  spec.type === "time" ? unescaped(text) : readNumber(unescaped(text));

export function spellBrush(level: Dimension, ranges: Ranges): string {
  const { bins, extras } = split(level, ranges);
  const parts = level.ordered
    ? bins.map((ends) => ends.map((edge) => spellEdge(level.edgeKey(edge))).join(".."))
    : slotsOf(bins).map((bin) => escaped(String(level.edgeKey(bin))));
  return [...parts, ...extras.map((slot) => spellExtra(level.key(slot)))].join(",");
}

/** A link's brush on the bins of this build. */
interface Fitted extends LevelSlots {
  /** The parts that this build has no place for, as they were written. */
  dropped: string[];
  /** Whether a range had to move to other edges. */
  snapped: boolean;
}

function fitPart(dimension: Dimension, text: string, depths: Depths): Omit<Fitted, "dropped"> {
  const extra = [...dimension.extras].find(([, key]) => spellExtra(key) === text)?.[0];
  if (extra !== undefined)
    return { level: dimension, ranges: [[extra, extra + 1]], snapped: false };
  const keys = dimension.ordered
    ? text.split("..").map((edge) => readEdge(dimension, edge))
    : [unescaped(text)];
  const { level, ranges } = parseBrush(dimension, keys.length > 1 ? [keys] : keys, depths);
  const moved = (key: Key, end: number) =>
    level.edge(ranges[0][end] - level.first) !== parseValue(dimension, key);
  return { level, ranges, snapped: keys.length > 1 && keys.some(moved) };
}

/** As much of a brush as a dimension's bins can hold. Its ranges may be empty. */
export function fitBrush(dimension: Dimension, text: string, depths: Depths): Fitted {
  const dropped: string[] = [];
  const parts = text.split(",").flatMap((part) => {
    try {
      return [fitPart(dimension, part, depths)];
    } catch {
      dropped.push(unescaped(part));
      return [];
    }
  });
  return { ...together(dimension, parts), dropped, snapped: parts.some(({ snapped }) => snapped) };
}
