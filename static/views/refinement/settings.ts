/** What a viewer has chosen of a chart's refinement, as links keep it. */
import { PACE } from "../../data/model/limits";
import type { Pace } from "../../data/transport/recording";
import { DEFAULT_PACE } from "../../selection/player";
import { keysOf, State } from "../core/state";

export interface Steps extends Pace {
  /** Whether steps replace running estimates. */
  refine: boolean;
  /** Whether the play bar is open. */
  bar: boolean;
  /** The step that it is paused at. */
  step?: number;
}

const within = (value: unknown, [min, max]: number[]) =>
  typeof value === "number" && value >= min && value <= max ? value : undefined;

export function createSteps(refines: boolean): State<Steps> {
  return new State((given) => {
    const { refine = refines, bar, step, ...pace } = keysOf(given);
    const seconds = within(pace.seconds, PACE.seconds);
    const samples = Math.round(within(pace.samples, PACE.samples) ?? DEFAULT_PACE.samples);
    return {
      refine: refine === true,
      bar: bar === true,
      // Without the bar there would be no way on from a pause.
      step: bar === true && Number.isSafeInteger(step) ? Math.max(Number(step), 1) : undefined,
      ...(seconds ? { seconds } : { samples }),
      decay: within(pace.decay, PACE.decay) ?? DEFAULT_PACE.decay,
    };
  });
}
