/** Charts that a viewer adds to those of the spec. */

import { aggregateOf, COUNT, KINDS, parseAggregate } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import type { Dimension } from "../../data/model/dimensions/dimension";
import { CELLS } from "../../data/model/limits";
import type { ChartSpec } from "../../data/model/manifest";
import { pose } from "../../data/model/question";
import { keysOf, oneOf, State } from "../../views/core/state";
import { aggregateTitle, formatCount } from "../../views/guides/labels";

export const MOST_ADDED = 50;
export const ADDED_ID = /^added-\d+$/;

export interface Added {
  id: string;
  x: string;
  y?: string;
  /** An aggregate, such as `mean(late)`. */
  value: string;
  tab: string;
}

export type Wanted = Pick<Added, "x" | "y" | "value">;

/** The first of `_kinds` in specs/views.py. */
function typeOf({ spec }: Dimension, y?: Dimension): string {
  const types = `${spec.type} ${y?.spec.type}`;
  if (types === "longitude latitude") return "map";
  if (y) return types === "number number" ? "scatter" : "heatmap";
  if (spec.type === "cycle") return spec.unit === "day_of_year" ? "area" : "bar";
  if (spec.type === "time") return "area";
  return spec.type === "category" ? "bar" : "histogram";
}

/** A title that was made of the key has a capital only for standing alone, as in specs/titles.py. */
function inSentence({ name, title }: Dimension): string {
  const words = name.replaceAll("_", " ");
  return words.toLowerCase() === title.toLowerCase() ? words : title;
}

export function specOf(cube: Cube, added: Added): ChartSpec {
  const [x, y] = [added.x, added.y].flatMap((name) =>
    name === undefined ? [] : cube.dimension(name),
  );
  const aggregate = parseAggregate(added.value);
  const second = y ? ` and ${inSentence(y)}` : "";
  const title = aggregate.counting
    ? x.title + second
    : `${aggregateTitle(cube, aggregate)} by ${inSentence(x)}${second}`;
  return { ...added, type: typeOf(x, y), title, ranked: !aggregate.counting };
}

/** Why a chart cannot be drawn from this cube; nothing if it can. */
export function whyUndrawable(cube: Cube, { x, y, value }: Wanted): string | undefined {
  if (x === y) return "Choose two different dimensions.";
  const axes = y === undefined ? [x] : [x, y];
  const question = pose({ axes, aggregate: parseAggregate(value) }, new Map());
  const cells = cube.cells(question);
  if (cells > CELLS) {
    return `This chart would have ${formatCount(cells)} cells, and the limit is ${formatCount(CELLS)}.`;
  }
  if (cube.origin(question)) return undefined;
  return `${cube.nothingStored} has this chart.`;
}

export function freeId(cube: Cube, added: readonly Added[]): string {
  const taken = new Set([...cube.manifest.views, ...added].map(({ id }) => id));
  let number = 1;
  while (taken.has(`added-${number}`)) number++;
  return `added-${number}`;
}

/** Setting it drops the charts that this cube cannot draw. */
export function createAdded(cube: Cube, tabs: readonly string[]): State<Added[]> {
  const measures = Object.keys(cube.manifest.measures);
  const values = measures.flatMap((name) => KINDS.map((kind) => aggregateOf(kind, name).name));
  const known = (name: unknown): name is string => cube.dimensions.has(name as string);
  return new State((given) => {
    const charts: Added[] = [];
    for (const item of Array.isArray(given) ? given.slice(0, MOST_ADDED) : []) {
      const { id, x, y, value = COUNT.name, tab } = keysOf(item);
      const aggregate = oneOf([COUNT.name, ...values], value, undefined);
      if (!known(x) || !(y === undefined || known(y)) || !aggregate) continue;
      // A map has longitude across, in whichever order the two were picked.
      const swapped = y !== undefined && typeOf(cube.dimension(y), cube.dimension(x)) === "map";
      const wanted = swapped ? { x: y, y: x, value: aggregate } : { x, y, value: aggregate };
      if (whyUndrawable(cube, wanted)) continue;
      const taken = [...cube.manifest.views, ...charts].some((other) => other.id === id);
      const own = typeof id === "string" && id && !taken ? id : freeId(cube, charts);
      charts.push({ id: own, ...wanted, tab: oneOf(tabs, tab, tabs[0]) });
    }
    return charts;
  });
}
