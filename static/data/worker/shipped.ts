/** The columns that a static site ships, each downloaded when a scan first needs it. */

import { periodAt, periodStart } from "../model/dimensions/periods";
import type { ShippedColumn } from "../model/pointer";
import { arrayCache, distrust, downloadStored } from "../transport/cache";
import type { LevelColumn } from "./scan-plan";

export const ARRAYS = {
  u8: Uint8Array,
  u16: Uint16Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
};
/** Room for the largest export, and for half as much again of coarser levels. */
const CACHE_BYTES = 384 << 20;

export type Values = InstanceType<(typeof ARRAYS)[ShippedColumn["type"]]>;

const cached = arrayCache<Values>(CACHE_BYTES);

async function inflate(base: string, { type, file }: ShippedColumn, rows: number): Promise<Values> {
  const url = new URL(file, base);
  const bytes = await downloadStored(url, "the data");
  try {
    // The browser's own inflater verifies the checksum, so a damaged file cannot give wrong numbers.
    const stream = new Blob([bytes as BlobPart])
      .stream()
      .pipeThrough(new DecompressionStream("deflate"));
    const values = new ARRAYS[type](await new Response(stream).arrayBuffer());
    if (values.length === rows) return values;
  } catch {
    // Reported below, in words that name the file.
  }
  distrust(url);
  throw new Error(`The file ${file} is damaged.`);
}

export function readColumn(base: string, column: ShippedColumn, rows: number): Promise<Values> {
  return cached(`${column.type} ${column.file}`, () => inflate(base, column, rows));
}

/** The slot that holds a bin of the column's own level, given as its slot. */
function holderAt(coarser: NonNullable<LevelColumn["coarser"]>): (slot: number) => number {
  if ("halvings" in coarser) return (slot) => ((slot - 2) >> coarser.halvings) + 2;
  const { from, to } = coarser;
  return (slot) => periodAt(to.unit, periodStart(from.unit, from.start + slot - 2)) - to.start + 2;
}

export function readLevel(base: string, level: LevelColumn, rows: number): Promise<Values> {
  const { column, coarser } = level;
  if (!coarser) return readColumn(base, column, rows);
  const coarsen = async () => {
    const finest = await readColumn(base, column, rows);
    const type = coarser.slots <= 2 ** 8 ? "u8" : coarser.slots <= 2 ** 16 ? "u16" : "u32";
    const [slots, holder] = [new ARRAYS[type](rows), holderAt(coarser)];
    // Missing and below are the same at every level, and above follows the last bin at each.
    for (let row = 0; row < rows; row++)
      slots[row] = finest[row] < 2 ? finest[row] : holder(finest[row]);
    return slots;
  };
  return cached(JSON.stringify(level), coarsen);
}
