/** The brushes that jumps make, so that the other views follow them. */
import type { Value } from "../../../../data/model/columns";
import type { Cube } from "../../../../data/model/cube";
import { type Ranges, sameRanges } from "../../../../data/model/ranges";
import { slotOf } from "../../../../selection/keys";
import type { Brushes } from "../../../../selection/selection";
import { ownerOf } from "../../../core/owner";
import type { Context } from "../../../core/view";
import { type JumpPath, routeOf, type Step } from "./jump-path";

/** Nothing if the value has no slot of its own, as a rare label has not. */
function rangesOf(cube: Cube, name: string, value: Value): Ranges | undefined {
  try {
    const slot = slotOf(cube.dimension(name), value);
    return [[slot, slot + 1]];
  } catch {
    return undefined;
  }
}

/** Says what a step was to select and could not. It is empty if there is nothing to say. */
export function unselectable({ select }: Step, cube: Cube): string {
  const [name, value] = Object.entries(select).find((own) => !rangesOf(cube, ...own)) ?? [];
  if (name === undefined) return "";
  return `“${value}” has no bin of its own in ${cube.dimension(name).title}, so it does not filter the other views.`;
}

export class JumpBrushes {
  /** The selection before each jump, by the route that it led to. A link does not have them. */
  private readonly before = new Map<string, Brushes>();

  constructor(private readonly context: Context) {}

  /** `to` is `from` with one more step, or the start of it. */
  travel(from: JumpPath, to: JumpPath): void {
    for (let steps = from.length; steps > to.length; steps--) this.undo(from.slice(0, steps));
    if (to.length > from.length) this.make(to);
  }

  private wanted(jumpPath: JumpPath): [string, Ranges][] {
    return Object.entries(jumpPath[jumpPath.length - 1].select).flatMap(([name, value]) => {
      const ranges = rangesOf(this.context.cube, name, value);
      return ranges ? [[name, ranges]] : [];
    });
  }

  private make(jumpPath: JumpPath): void {
    const { selection, members } = this.context;
    const [brushes, wanted] = [new Map(selection.brushes), new Map(this.wanted(jumpPath))];
    if (wanted.size === 0) return;
    this.before.set(routeOf(jumpPath), selection.brushes);
    for (const [name, ranges] of wanted)
      brushes.set(name, { ranges, owner: ownerOf(members.values(), name) });
    selection.replace(brushes, [...wanted.keys()]);
  }

  /** A brush that the viewer has changed since is theirs, and stays. */
  private undo(jumpPath: JumpPath): void {
    const { selection } = this.context;
    const brushes = new Map(selection.brushes);
    for (const [name, ranges] of this.wanted(jumpPath)) {
      const now = brushes.get(name);
      if (now?.level || !sameRanges(now?.ranges, ranges)) continue;
      const earlier = this.before.get(routeOf(jumpPath))?.get(name);
      if (earlier) brushes.set(name, earlier);
      else brushes.delete(name);
    }
    selection.replace(brushes);
  }
}
