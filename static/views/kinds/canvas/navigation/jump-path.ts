/** Where a canvas view is, and how it got there. */
import type { Value } from "../../../../data/model/columns";
import { keysOf, oneOf } from "../../../core/state";
import type { Camera } from "../camera";
import { type Canvas, type Jump, ZOOMS } from "../model";

const LONGEST = 100;

export interface Step {
  canvas: string;
  label: string;
  /** The jump's filter. */
  match: Record<string, Value>;
  /** The value that the jump selected on each dimension. */
  select: Record<string, Value>;
  /** How the jump was animated, which going back reverses. */
  zoom: Jump["zoom"];
  /** Absent while it has its first view. */
  viewport?: Camera;
}

/** The first canvas, then one step for each jump. The last is on show. */
export type JumpPath = readonly Step[];

/** Equal for paths that differ only in their viewports. */
export const routeOf = (jumpPath: JumpPath) =>
  JSON.stringify(
    jumpPath.map(({ canvas, match, select, label }) => [canvas, match, select, label]),
  );

function cameraOf(given: unknown): Camera | undefined {
  const { x, y, scale } = keysOf(given) as Partial<Camera>;
  const usable = [x, y, scale].every(Number.isFinite) && (scale as number) > 0;
  return usable ? ({ x, y, scale } as Camera) : undefined;
}

const valuesIn = (given: unknown) =>
  Object.entries(keysOf(given)).filter(
    (entry): entry is [string, Value] => entry[1] === null || typeof entry[1] !== "object",
  );

/** As much of a saved path as this build's jumps allow. */
export function settleJumpPath(
  given: unknown,
  first: string,
  canvases: Map<string, Canvas>,
): JumpPath {
  const [start, ...rest] = (Array.isArray(given) ? given : []).slice(0, LONGEST).map(keysOf);
  const label = canvases.get(first)?.title ?? first;
  const viewport = start?.canvas === first ? cameraOf(start.viewport) : undefined;
  const jumpPath: Step[] = [
    { canvas: first, label, match: {}, select: {}, zoom: "semantic", viewport },
  ];
  for (const step of rest) {
    const from = canvases.get(jumpPath[jumpPath.length - 1].canvas);
    const leading = from?.layers
      .flatMap(({ jumps }) => jumps)
      .filter(({ to }) => to === step.canvas);
    const [jump] = leading ?? [];
    if (!jump) break;
    const selects = (name: string) =>
      leading?.some(({ select }) => Object.hasOwn(select ?? {}, name));
    jumpPath.push({
      canvas: jump.to,
      label: typeof step.label === "string" ? step.label : jump.to,
      match: Object.fromEntries(valuesIn(step.match)),
      select: Object.fromEntries(valuesIn(step.select).filter(([name]) => selects(name))),
      zoom: oneOf(ZOOMS, step.zoom, jump.zoom),
      viewport: cameraOf(step.viewport),
    });
  }
  return jumpPath;
}
