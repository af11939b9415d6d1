import type { Column } from "../../../../data/model/columns";
import type { Frame } from "../../../../data/transport/frames";
import { type Box, meets } from "../camera";
import type { Amount, Layer } from "../model";

export interface BatchHeader {
  /** How many objects the box has, of which `objects` were sent. */
  matched: number;
  objects: number;
  columns: Column[];
  extents: Record<string, [number, number]>;
  /** Rows and columns of the counts that stand in for the objects. */
  density?: [number, number];
}

/** A layer's objects in one box, or in the whole canvas. */
export class ObjectBatch {
  readonly count: number;
  readonly counts?: Float32Array;
  /** `count` each of x, y, x2, y2 and id. */
  private readonly numbers: Float64Array;

  constructor(
    readonly header: BatchHeader,
    payload: Frame<BatchHeader>["payload"],
    readonly box?: Box,
  ) {
    this.count = header.objects;
    this.numbers = header.density ? new Float64Array() : new Float64Array(payload.buffer);
    if (header.density) this.counts = new Float32Array(payload.buffer);
  }

  /** The one object of a layer without data. */
  static constant({ x, y, x2 = x, y2 = y, width, height }: Layer): ObjectBatch {
    const of = (amount?: Amount) => (typeof amount === "number" ? amount : 0);
    const [across, down] = [of(width) / 2, of(height) / 2];
    const ends = [of(x) - across, of(y) - down, of(x2) + across, of(y2) + down];
    const numbers = Float64Array.of(...ends, 0);
    const header = { matched: 1, objects: 1, columns: [], extents: {} };
    return new ObjectBatch(header, new Uint8Array(numbers.buffer));
  }

  get partial(): boolean {
    return this.header.matched > this.count;
  }

  id(row: number): number {
    return this.numbers[4 * this.count + row];
  }

  /** A line's start and end, which may be in any order. */
  ends(row: number): Box {
    const { numbers, count } = this;
    return [numbers[row], numbers[count + row], numbers[2 * count + row], numbers[3 * count + row]];
  }

  column(name: string | undefined): Column | undefined {
    return this.header.columns.find((column) => column.name === name);
  }

  /** About how many objects a part of the box has. */
  estimate(part: Box): number {
    const { counts, box, count, header } = this;
    let found = 0;
    if (counts && box && header.density) {
      const [down, across] = header.density;
      for (const [cell, objects] of counts.entries()) {
        const x = box[0] + (((cell % across) + 0.5) / across) * (box[2] - box[0]);
        const y = box[1] + ((Math.floor(cell / across) + 0.5) / down) * (box[3] - box[1]);
        if (meets(part, [x, y, x, y])) found += objects;
      }
      return found;
    }
    for (let row = 0; row < count; row++) if (meets(part, ordered(this.ends(row)))) found++;
    return count && (found * header.matched) / count;
  }
}

export const ordered = ([x, y, x2, y2]: Box): Box => [
  Math.min(x, x2),
  Math.min(y, y2),
  Math.max(x, x2),
  Math.max(y, y2),
];
