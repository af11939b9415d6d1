import { emptyPlanes, type PartName, type Planes, updaters } from "./parts";
import { contains, type Filters } from "./ranges";

/** A dense array over up to four dimensions; the last varies fastest. */
export interface Tile {
  dimensions: readonly string[];
  shape: readonly number[];
  planes: Planes;
}

export const cellsIn = (shape: readonly number[]) => shape.reduce((a, b) => a * b, 1);

/** For each slot of each of the tile's dimensions, its step in the result, or -1 if filtered out. */
function steps(tile: Tile, kept: readonly string[], shape: number[], where: Filters): Int32Array[] {
  return tile.dimensions.map((name, d) => {
    const position = kept.indexOf(name);
    const stride = position < 0 ? 0 : cellsIn(shape.slice(position + 1));
    const ranges = where.get(name);
    return Int32Array.from({ length: tile.shape[d] }, (_, slot) =>
      !ranges || contains(ranges, slot) ? slot * stride : -1,
    );
  });
}

/** The cells that are merged at a time, and where each goes. */
const [sources, cells] = [new Uint32Array(4096), new Uint32Array(4096)];

/** Merges each cell of some planes into the cell of `result` that its steps add up to. */
export function mergeInto(result: Planes, planes: Planes, axes: Int32Array[]): void {
  const padded: Int32Array[] = [...Array(4).fill(Int32Array.of(0)), ...axes];
  const [first, second, third, last] = padded.slice(-4);
  const { count } = planes;
  const parts = updaters(result);
  const merge = (some: Uint32Array) => {
    for (const part of parts) part.merge(result, planes, some, cells);
  };
  let [row, waiting] = [-last.length, 0];
  for (const a of first) {
    for (const b of second) {
      for (const c of third) {
        row += last.length;
        if ((a | b | c) < 0) continue;
        for (let slot = 0; slot < last.length; slot++) {
          if (last[slot] < 0 || count[row + slot] === 0) continue;
          sources[waiting] = row + slot;
          cells[waiting] = a + b + c + last[slot];
          if (++waiting < sources.length) continue;
          merge(sources);
          waiting = 0;
        }
      }
    }
  }
  merge(sources.subarray(0, waiting));
}

/** The tile over `dimensions`, in that order, of the rows that pass `where`. */
export function fold(tile: Tile, dimensions: readonly string[], where: Filters): Tile {
  const shape = dimensions.map((name) => tile.shape[tile.dimensions.indexOf(name)]);
  const planes = emptyPlanes(Object.keys(tile.planes) as PartName[], cellsIn(shape));
  mergeInto(planes, tile.planes, steps(tile, dimensions, shape, where));
  return { dimensions, shape, planes };
}
