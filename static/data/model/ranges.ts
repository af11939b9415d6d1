/** From a slot up to, but without, another. */
export type Range = readonly [from: number, to: number];

/** A set of slots: sorted ranges that do not touch. */
export type Ranges = readonly Range[];

/** The slots that pass, by dimension. A dimension that is left out lets every row pass. */
export type Filters = ReadonlyMap<string, Ranges>;

export const justSlot = (slot: number): Ranges => [[slot, slot + 1]];

export function union(ranges: Iterable<Range>): Ranges {
  const merged: [number, number][] = [];
  for (const [from, to] of [...ranges].sort((a, b) => a[0] - b[0])) {
    if (from >= to) continue;
    const last = merged.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else merged.push([from, to]);
  }
  return merged;
}

export function clip(ranges: Ranges, [low, high]: Range): Ranges {
  return union(ranges.map(([from, to]) => [Math.max(from, low), Math.min(to, high)]));
}

export function intersect(a: Ranges, b: Ranges): Ranges {
  return b.flatMap((range) => clip(a, range));
}

/** The rows that pass all of these, which may name a dimension more than once. */
export function joined(filters: Iterable<readonly [string, Ranges]>): Filters {
  const all = new Map<string, Ranges>();
  for (const [name, ranges] of filters) {
    const earlier = all.get(name);
    all.set(name, earlier ? intersect(earlier, ranges) : ranges);
  }
  return all;
}

export function contains(ranges: Ranges, slot: number): boolean {
  return ranges.some(([from, to]) => from <= slot && slot < to);
}

export function toggle(ranges: Ranges, slot: number): Ranges {
  if (!contains(ranges, slot)) return union([...ranges, [slot, slot + 1]]);
  return [...clip(ranges, [0, slot]), ...clip(ranges, [slot + 1, Number.POSITIVE_INFINITY])];
}

export function slotsOf(ranges: Ranges): number[] {
  return ranges.flatMap(([from, to]) => Array.from({ length: to - from }, (_, i) => from + i));
}

export function sameRanges(a: Ranges | undefined, b: Ranges | undefined): boolean {
  if (a === b) return true;
  if (!a || !b || a.length !== b.length) return false;
  return a.every(([from, to], i) => from === b[i][0] && to === b[i][1]);
}

export function sameFilters(a: Filters, b: Filters): boolean {
  return a.size === b.size && [...a].every(([name, ranges]) => sameRanges(ranges, b.get(name)));
}
