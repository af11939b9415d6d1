import { contains, type Filters } from "./ranges";

export type Plane = Uint8Array | Uint16Array | Uint32Array | Float64Array;

/** A dense array over up to four dimensions; the last varies fastest. */
export interface Tile {
  dimensions: readonly string[];
  shape: readonly number[];
  planes: Record<string, Plane>;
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

/** A plane without rows. */
export function emptyPlane(name: string, cells: number): Float64Array {
  const plane = new Float64Array(cells);
  if (name.startsWith("min(")) plane.fill(Number.POSITIVE_INFINITY);
  if (name.startsWith("max(")) plane.fill(Number.NEGATIVE_INFINITY);
  return plane;
}

/** Merges each cell of a plane into the cell of `result` that its steps add up to. */
export function foldInto(
  result: Float64Array,
  name: string,
  plane: Plane,
  axes: Int32Array[],
): Float64Array {
  const [first, second, third, last] = [...Array(4).fill(Int32Array.of(0)), ...axes].slice(
    -4,
  ) as Int32Array[];
  const least = name.startsWith("min(");
  const greatest = name.startsWith("max(");
  let row = -last.length;
  for (const a of first) {
    for (const b of second) {
      for (const c of third) {
        row += last.length;
        if ((a | b | c) < 0) continue;
        for (let slot = 0; slot < last.length; slot++) {
          if (last[slot] < 0) continue;
          const cell = a + b + c + last[slot];
          const value = plane[row + slot];
          if (least) result[cell] = Math.min(result[cell], value);
          else if (greatest) result[cell] = Math.max(result[cell], value);
          else if (value !== 0) result[cell] += value;
        }
      }
    }
  }
  return result;
}

/** The tile over `dimensions`, in that order, of the rows that pass `where`. */
export function fold(tile: Tile, dimensions: readonly string[], where: Filters): Tile {
  const shape = dimensions.map((name) => tile.shape[tile.dimensions.indexOf(name)]);
  const axes = steps(tile, dimensions, shape, where);
  const planes = Object.entries(tile.planes).map(
    ([name, plane]) =>
      [name, foldInto(emptyPlane(name, cellsIn(shape)), name, plane, axes)] as const,
  );
  return { dimensions, shape, planes: Object.fromEntries(planes) };
}
