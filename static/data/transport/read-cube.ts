import { Cube } from "../model/cube";
import { FORMAT } from "../model/limits";
import type { Manifest } from "../model/manifest";
import type { Pointer } from "../model/pointer";
import { download } from "./http";

async function read<T extends { format: number }>(
  base: URL,
  path: string,
  cache?: RequestCache,
): Promise<T> {
  const text = new TextDecoder().decode(await download(new URL(path, base), path, cache));
  let parsed: T;
  try {
    parsed = JSON.parse(text);
  } catch {
    throw new Error(`${path} is not valid JSON. Build the cube again.`);
  }
  if (parsed.format > FORMAT) {
    throw new Error(
      `This cube has format ${parsed.format}, and this viewer reads up to format ${FORMAT}. Upgrade tilecube.`,
    );
  }
  return parsed;
}

export const readPointer = (base: URL) => read<Pointer>(base, "cube.json", "no-store");

export async function readCube(base: URL, pointer: Pointer): Promise<Cube> {
  return new Cube(base, pointer, await read<Manifest>(base, pointer.manifest));
}
