/** Keeps what has been downloaded and decoded. */
import { LRUCache } from "lru-cache";
import { download } from "./http";

/** Each array is made once while there is room for it, and the least recently used goes first. */
export function arrayCache<T extends ArrayBufferView>(bytes: number) {
  const cache = new LRUCache<string, T, () => Promise<T>>({
    maxSize: bytes,
    sizeCalculation: ({ byteLength }) => Math.min(Math.max(byteLength, 1), bytes),
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context }) => context(),
  });
  return (key: string, make: () => Promise<T>) => cache.forceFetch(key, { context: make });
}

const suspect = new Set<string>();

/** The browser keeps a cube's files for ever, so a retry has to tell it to drop a bad copy. */
export const distrust = (url: URL) => suspect.add(url.href);

export const downloadStored = (url: URL, what: string) =>
  download(url, what, suspect.delete(url.href) ? "reload" : undefined);
