import { planesOf } from "./aggregate";
import { Dimension } from "./dimensions/dimension";
import type {
  Cuboid,
  Manifest,
  StoredCells,
  StoredPatch,
  StoredPyramid,
  StoredTile,
} from "./manifest";
import type { Pointer } from "./pointer";
import { dimensionsOf, type Question } from "./question";
import { cellsIn } from "./tile";

const ZOOMED = /^(.*)@(\d+)(?::(\d+):(\d+))?$/s;

/** A level of a pyramid, or a stored tile as its own only patch. */
export interface Cover {
  levels: Dimension[];
  patches: StoredPatch[];
}

/** What answers a question, from the cheapest to the dearest. */
export const ORIGINS = ["tile", "cuboid", "scan"] as const;
export type Origin = (typeof ORIGINS)[number];

/** One build of a cube. A page keeps the build that it opened. */
export class Cube {
  readonly dimensions: ReadonlyMap<string, Dimension>;
  /** Whether anything can be streamed, by a scan of the server's rows or of shipped ones. */
  readonly streams: boolean;
  /** Those that this page can ask, the smallest first. */
  readonly cuboids: readonly Cuboid[];
  readonly noun: string;
  private readonly smallestFirst: StoredTile[];
  private readonly pyramids: StoredPyramid[];

  constructor(
    readonly base: URL,
    readonly pointer: Pointer,
    readonly manifest: Manifest,
  ) {
    this.dimensions = new Map(
      Object.entries(manifest.dimensions).map(([name, spec]) => [name, new Dimension(name, spec)]),
    );
    this.streams = Boolean(pointer.live ? manifest.tablets : pointer.rows);
    const cuboids = pointer.live ? manifest.cuboids : pointer.cuboids;
    this.cuboids = (cuboids ?? []).toSorted((a, b) => a.cells - b.cells);
    this.noun = manifest.noun ?? "rows";
    const stored = [...manifest.tiles, ...(manifest.totals ?? [])];
    this.smallestFirst = stored.sort((a, b) => cellsIn(a.shape) - cellsIn(b.shape));
    const linked = ({ dimensions, zoomed }: StoredPyramid) =>
      cellsIn(dimensions.slice(zoomed).map((name) => this.dimension(name).slots));
    this.pyramids = (manifest.pyramids ?? []).toSorted((a, b) => linked(a) - linked(b));
  }

  /** Also finds a zoom level, such as `lon@9`, and a window, such as `lon@9:4000:4256`. */
  dimension(name: string): Dimension {
    const dimension = this.dimensions.get(name);
    if (dimension) return dimension;
    const [, base, depth, start, stop] = ZOOMED.exec(name) ?? [];
    const zoomed = this.dimensions.get(base);
    if (zoomed && Number(depth) <= zoomed.deepest) {
      const level = zoomed.at(Number(depth));
      return start ? level.window(Number(start), Number(stop)) : level;
    }
    const known = [...this.dimensions.keys()].join(", ");
    throw new Error(`No dimension "${name}". There are: ${known}.`);
  }

  cells(question: Question): number {
    return cellsIn(dimensionsOf(question).map((name) => this.dimension(name).slots));
  }

  /** The smallest stored tile, or level of a pyramid, that the question can be folded from. */
  cover(question: Question): Cover | undefined {
    const needed = this.needed(question);
    const depth = Math.max(0, ...needed.map(({ level }) => level));
    const planes = [...planesOf(question.aggregate).values()];
    const holds = (dimensions: string[], cells?: StoredCells) =>
      needed.every(({ name }) => dimensions.includes(name)) &&
      planes.every((name) => cells && name in cells.planes);

    const tile = depth === 0 && this.smallestFirst.find((own) => holds(own.dimensions, own));
    if (tile) {
      const levels = tile.dimensions.map((name) => this.dimension(name));
      return { levels, patches: [{ ...tile, start: levels.map(() => 0) }] };
    }
    // A link too large for one tile may still be stored in patches, whose first level rolls up.
    const stored = Math.max(depth, 1);
    for (const { dimensions, zoomed, levels: all } of this.pyramids) {
      const patches = all[stored - 1];
      if (!holds(dimensions, patches?.[0])) continue;
      const levels = dimensions.map((name, index) => {
        const dimension = this.dimension(name);
        return index < zoomed ? dimension.at(Math.min(stored, dimension.deepest)) : dimension;
      });
      const reaches = ({ name, level }: Dimension) =>
        levels[dimensions.indexOf(name)].level >= level;
      if (needed.every(reaches)) return { levels, patches };
    }
    return undefined;
  }

  /** The smallest cuboid that has the question's planes, and its dimensions at least as finely. */
  cuboid(question: Question): Cuboid | undefined {
    const needed = this.needed(question);
    const planes = [...planesOf(question.aggregate).values()];
    return this.cuboids.find(
      (own) =>
        needed.every(({ name, level }) => own.levels[name] >= level) &&
        planes.every((name) => own.planes.includes(name)),
    );
  }

  /** The cheapest thing that answers a question; nothing if this page has no way to. */
  origin(question: Question): Origin | undefined {
    if (this.cover(question)) return "tile";
    if (this.cuboid(question)) return "cuboid";
    return this.streams ? "scan" : undefined;
  }

  /** Whether the answer is exact at once, from a tile or a cuboid. */
  stores(question: Question): boolean {
    return Boolean(this.cover(question) ?? this.cuboid(question));
  }

  /** Why this page cannot stream, as the start of a sentence. */
  get whyNoStreams(): string {
    return this.pointer.live
      ? "This cube was built without tablets"
      : "This is a static copy with no server behind it";
  }

  /** The start of a sentence about what this page lacks, to go on with a verb such as "covers". */
  get nothingStored(): string {
    return `${this.whyNoStreams}, and no stored tile${this.cuboids.length > 0 ? " or cuboid" : ""}`;
  }

  private needed(question: Question): Dimension[] {
    return [...dimensionsOf(question), ...question.where.keys()].map((name) =>
      this.dimension(name),
    );
  }
}
