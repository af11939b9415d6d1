import { planesOf } from "./aggregate";
import { Dimension } from "./dimension";
import {
  type Manifest,
  type Pointer,
  readManifest,
  readPointer,
  type StoredTile,
} from "./manifest";
import { dimensionsOf, type Question } from "./question";
import { cellsIn } from "./tile";

/** One build of a cube. A page keeps the build that it opened. */
export class Cube {
  readonly dimensions: ReadonlyMap<string, Dimension>;
  /** Whether what no stored tile covers can be streamed. */
  readonly streams: boolean;
  readonly noun: string;
  private readonly smallestFirst: StoredTile[];

  constructor(
    readonly base: URL,
    readonly pointer: Pointer,
    readonly manifest: Manifest,
  ) {
    this.dimensions = new Map(
      Object.entries(manifest.dimensions).map(([name, spec]) => [name, new Dimension(name, spec)]),
    );
    this.streams = Boolean(pointer.live && manifest.tablets);
    this.noun = manifest.noun ?? "rows";
    const stored = [...manifest.tiles, ...(manifest.totals ?? [])];
    this.smallestFirst = stored.sort((a, b) => cellsIn(a.shape) - cellsIn(b.shape));
  }

  static async open(base: URL): Promise<Cube> {
    const pointer = await readPointer(base);
    return new Cube(base, pointer, await readManifest(base, pointer));
  }

  dimension(name: string): Dimension {
    const dimension = this.dimensions.get(name);
    if (dimension) return dimension;
    throw new Error(
      `No dimension "${name}". There are: ${[...this.dimensions.keys()].join(", ")}.`,
    );
  }

  cells(question: Question): number {
    return cellsIn(dimensionsOf(question).map((name) => this.dimension(name).slots));
  }

  /** The smallest stored tile that the question can be folded from. */
  cover(question: Question): StoredTile | undefined {
    const dimensions = [...dimensionsOf(question), ...question.where.keys()];
    const planes = planesOf(question.aggregate);
    return this.smallestFirst.find(
      (tile) =>
        dimensions.every((name) => tile.dimensions.includes(name)) &&
        planes.every((name) => name in tile.planes),
    );
  }

  /** Why this page cannot stream, as the start of a sentence. */
  get whyNoStreams(): string {
    return this.pointer.live
      ? "This cube was built without tablets"
      : "This is a static copy with no server behind it";
  }
}
