/** Which stored patches answer a zoomed question, and where their cells go in its tile. */
import type { Cover } from "../model/cube";
import type { Dimension } from "../model/dimensions/dimension";
import { carry, holder } from "../model/dimensions/levels";
import type { StoredCells } from "../model/manifest";
import { type Axes, dimensionsOf, type Question } from "../model/question";
import { contains, intersect, type Range, type Ranges } from "../model/ranges";
import { cellsIn } from "../model/tile";

export interface PlacedPatch {
  stored: StoredCells;
  /** For each slot of each of its dimensions, the step in the result, or -1 if it is left out. */
  steps: Int32Array[];
}

export interface Mosaic {
  shape: number[];
  placed: PlacedPatch[];
}

/** The slots that a window shows by themselves. */
const shown = (axis: Dimension): Ranges => [
  [0, 1] as Range,
  [axis.beside(1) ? 2 : 1, axis.slots - Number(axis.beside(axis.slots - 1))],
];

/** The slots beside a window stay empty, unless the question asks for them: they need every patch. */
export function mosaicOf({ levels, patches }: Cover, question: Question, axes: Axes): Mosaic {
  const outputs = dimensionsOf(question).map((name) => axes.dimension(name));
  const shape = outputs.map(({ slots }) => slots);
  const strides = shape.map((_, index) => cellsIn(shape.slice(index + 1)));
  const limits = [...question.where].map(([name, ranges]) => ({
    on: axes.dimension(name),
    ranges,
  }));
  for (const on of outputs) {
    if (on !== on.whole && on.axis !== question.sides) limits.push({ on, ranges: shown(on) });
  }
  const wanted = levels.map((level) =>
    limits
      .filter(({ on }) => on.name === level.name)
      .map(({ on, ranges }) => carry(ranges, on, level).ranges)
      .reduce(intersect, [[0, level.slots]]),
  );

  function step(d: number, slot: number): number {
    if (!contains(wanted[d], slot)) return -1;
    const level = levels[d];
    return outputs.reduce(
      (sum, to, i) => (to.name === level.name ? sum + holder(slot, level, to) * strides[i] : sum),
      0,
    );
  }

  const placed = patches
    .filter(({ start, shape: size }) =>
      wanted.every((ranges, d) => ranges.some(([a, b]) => a < start[d] + size[d] && b > start[d])),
    )
    .map((stored) => ({
      stored,
      steps: stored.shape.map((length, d) =>
        Int32Array.from({ length }, (_, offset) => step(d, stored.start[d] + offset)),
      ),
    }));
  return { shape, placed };
}
