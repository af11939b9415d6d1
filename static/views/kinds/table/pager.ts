import type { Column } from "../../../data/model/columns";
import type { Cube } from "../../../data/model/cube";
import { SKIPPED_ROWS } from "../../../data/model/limits";
import { postForFrames } from "../../../data/transport/post";
import type { Snapshot } from "../../core/scan-view";

export interface Page extends Snapshot {
  /** How many of the rows read so far are selected. */
  matched: number;
  columns: Column[];
  /** The number of its last row, after which the next page starts. */
  last: number | null;
}

export interface PageParams {
  /** Which rows, in which order. */
  listing: object;
  /** Counted from 0. */
  index: number;
}

/** Fetches pages of rows, and remembers where each ended so that the next need not skip it. */
export class Pager {
  /** The page that was aimed at last. */
  index = 0;

  private listing = "";
  /** The last row of each page that has been seen, by index. */
  private readonly ends = new Map<number, number>();

  constructor(
    private readonly cube: Cube,
    readonly size: number,
  ) {}

  /** It goes only as deep as one scan can skip, and `index` then says how deep that is. */
  aim(listing: object, index: number): PageParams {
    const key = JSON.stringify(listing);
    if (key !== this.listing) this.ends.clear();
    this.listing = key;
    this.index = Math.min(index, this.seenBefore(index) + 1 + Math.floor(SKIPPED_ROWS / this.size));
    return { listing, index: this.index };
  }

  async *load({ listing, index }: PageParams, signal: AbortSignal): AsyncIterable<Page> {
    const { cube, size } = this;
    const seen = this.seenBefore(index);
    const body = { ...listing, size, after: this.ends.get(seen), skip: (index - seen - 1) * size };
    for await (const { header: page } of postForFrames<Page>(cube, "rows", body, signal)) {
      if (page.exact && page.last !== null) this.ends.set(index, page.last);
      yield page;
    }
  }

  private seenBefore(index: number): number {
    return Math.max(-1, ...[...this.ends.keys()].filter((seen) => seen < index));
  }
}
