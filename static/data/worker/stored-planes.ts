import { decode } from "fast-png";
import type { StoredCells, StoredPlane } from "../model/manifest";
import type { PartName, Plane, Planes } from "../model/parts";
import { cellsIn } from "../model/tile";
import { arrayCache, distrust, downloadStored } from "../transport/cache";

const CACHE_BYTES = 256 << 20;

async function readPage(url: URL): Promise<Uint8Array> {
  const bytes = await downloadStored(url, "a tile");
  try {
    const { data, channels, depth } = decode(bytes, { checkCrc: true });
    if (channels === 4 && depth === 8) return data as Uint8Array;
  } catch {
    // Reported below, in words that name the file.
  }
  throw new Error(`The tile ${url.pathname.split("/").at(-1)} is damaged.`);
}

async function readWord(base: string, paths: string[], cells: number): Promise<Uint32Array> {
  const urls = paths.map((path) => new URL(path, base));
  try {
    const bytes = new Uint8Array(cells * 4);
    let filled = 0;
    for (const page of await Promise.all(urls.map(readPage))) {
      const part = page.subarray(0, bytes.length - filled);
      bytes.set(part, filled);
      filled += part.length;
    }
    if (filled < bytes.length) throw new Error(`The tile ${paths[0]} is too short.`);
    return new Uint32Array(bytes.buffer);
  } catch (error) {
    for (const url of urls) distrust(url);
    throw error;
  }
}

async function readPlane(base: string, plane: StoredPlane, cells: number): Promise<Plane> {
  const [low, high] = await Promise.all(plane.words.map((paths) => readWord(base, paths, cells)));
  if (plane.type === "u32") return low;
  const values = new Float64Array(cells);
  if (plane.type === "u64") return values.map((_, cell) => low[cell] + high[cell] * 2 ** 32);
  const words = new Uint32Array(values.buffer);
  for (let cell = 0; cell < cells; cell++) {
    words[2 * cell] = low[cell];
    words[2 * cell + 1] = high[cell];
  }
  return values;
}

const cached = arrayCache<Plane>(CACHE_BYTES);

/** Some planes of a stored tile. Each is downloaded and decoded once, while the cache has room. */
export async function readPlanes(
  base: string,
  stored: StoredCells,
  names: Map<PartName, string>,
): Promise<Planes> {
  const cells = cellsIn(stored.shape);
  const entries = [...names].map(async ([part, name]) => {
    const plane = stored.planes[name];
    const read = () => readPlane(base, plane, cells);
    return [part, await cached(JSON.stringify([plane, cells]), read)];
  });
  return Object.fromEntries(await Promise.all(entries));
}
