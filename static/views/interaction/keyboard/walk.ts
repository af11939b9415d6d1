/** Where keys take a cursor, apart from the events that drive it. */
import { slotsOf } from "../../../data/model/ranges";
import type { AxisLayout } from "../../geometry/axis-layout";
import type { PlotLayout } from "../../geometry/plot-layout";

/** Across (0) or down (1) the screen, and forwards or back. */
export type Heading = readonly [direction: 0 | 1, sign: 1 | -1];

export const ARROWS: Record<string, Heading> = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [1, -1],
  ArrowDown: [1, 1],
};

/** Keys that go further along the first axis, as a share of what is in view. */
const LEAPS: Record<string, number> = { Home: -1, End: 1, PageUp: -0.1, PageDown: 0.1 };

export const isMove = (key: string) => key in ARROWS || key in LEAPS;

const inView = (axis: AxisLayout) => slotsOf(axis.positionsOf(axis.inView));

/** The position in view that is nearest to one that may not be. */
export function nearest(axis: AxisLayout, position: number): number {
  const away = (other: number) => Math.abs(other - position);
  const ends = axis
    .positionsOf(axis.inView)
    .map(([from, to]) => Math.max(Math.min(position, to - 1), from));
  return ends.reduce((a, b) => (away(b) < away(a) ? b : a), ends[0] ?? 0);
}

/** The positions after a key; nothing if it leads out of the plot. */
export function walk({ axes, directions }: PlotLayout, from: number[], key: string) {
  const [direction, sign] = ARROWS[key] ?? [directions[0], Math.sign(LEAPS[key])];
  const index = directions.indexOf(direction);
  if (index < 0) return undefined;
  const axis = axes[index];
  const stops = inView(axis);
  const stride = key in LEAPS ? Math.ceil(Math.abs(LEAPS[key]) * stops.length) : 1;
  const way = axis.bins.start <= axis.bins.end ? sign : -sign;
  const wanted = stops.indexOf(from[index]) + way * stride;
  const to = stops[key in LEAPS ? Math.max(Math.min(wanted, stops.length - 1), 0) : wanted];
  return to === undefined ? undefined : from.with(index, to);
}
