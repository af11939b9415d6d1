export interface WantedSize {
  /** Columns out of four. */
  width: number;
  /** Whether the spec asked for it, so that it must not be stretched in a grid of four. */
  fixed: boolean;
}

export const columnsFor = (width: number) => (width >= 1080 ? 4 : width >= 620 ? 2 : 1);

/** Spans for views in their order, stretched so that rows have no holes. */
export function fillRows(sizes: WantedSize[], columns: number): number[] {
  const spans = sizes.map(({ width }) => Math.min(width, columns));
  const rows: number[][] = [];
  const used = (row: number[]) => row.reduce((sum, index) => sum + spans[index], 0);
  for (const [index, span] of spans.entries()) {
    const last = rows.at(-1);
    if (last && used(last) + span <= columns) last.push(index);
    else rows.push([index]);
  }
  for (const row of rows) {
    const free = row.filter((index) => columns < 4 || !sizes[index].fixed);
    while (free.length > 0 && used(row) < columns) {
      spans[free.reduce((a, b) => (spans[b] < spans[a] ? b : a))]++;
    }
  }
  return spans;
}

/**
 * Spans for views of which the first is two rows tall, with the next ones stacked beside it.
 * Nothing if they would leave a hole there.
 */
export function fillBeside([first, ...rest]: WantedSize[], columns: number): number[] | undefined {
  const room = columns - first.width;
  const rows: WantedSize[][] = [[], []];
  let next = 0;
  for (const row of rows) {
    for (let used = 0; next < rest.length && used + rest[next].width <= room; next++) {
      used += rest[next].width;
      row.push(rest[next]);
    }
    if (row.reduce((sum, { width }) => sum + width, 0) !== room || room < 1) return undefined;
  }
  const beside = rows.flat().map(({ width }) => width);
  return [first.width, ...beside, ...fillRows(rest.slice(next), columns)];
}
