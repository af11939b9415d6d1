/** Spans of values or of pixels. */
import { extent } from "d3-array";

export type Domain = readonly [number, number];

export const clamp = (value: number, low: number, high: number) =>
  Math.max(Math.min(value, high), low);

/** From the least of their ends to the greatest; nothing if there are none. */
export function hull(domains: (readonly number[] | null | undefined)[]): Domain | undefined {
  const ends = extent(domains.flatMap((domain) => domain ?? []));
  return ends[0] === undefined ? undefined : ends;
}
