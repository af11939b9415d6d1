import type { ColourRule, Ramp } from "../../gpu/marks/colours";
import { keysOf, State } from "../core/state";
import type { Domain } from "../geometry/extents";

/** The intensity of the least count, which keeps a single row visible. */
export const FLOOR = 0.15;
const LEAST_EXPONENT = 0.05;

/** An end of `null` follows the selection. */
interface Colouring {
  from: number | null;
  to: number | null;
  exponent: number;
}

export function numberOr<T>(given: unknown, otherwise: T): number | T {
  const value = typeof given === "string" ? Number.parseFloat(given) : given;
  return Number.isFinite(value) ? (value as number) : otherwise;
}

export const backwards = ([from, to]: (number | null)[]) =>
  from !== null && to !== null && from >= to;

/** What the spec, and then a viewer, has set for the colours of one chart or of several. */
export class ColourSettings extends State<Colouring> {
  /** The least and greatest that a viewer may choose. */
  readonly exponents: Domain;
  private readonly floor: number;

  constructor({ floor = FLOOR, exponent = 1 / 3, range }: Partial<ColourRule> = {}) {
    const [least, most] = [LEAST_EXPONENT, Math.max(2, exponent)];
    super((given) => {
      const { from = range?.[0], to = range?.[1], exponent: chosen } = keysOf(given);
      const wanted = numberOr(chosen, 0);
      const ends = [numberOr(from, null), numberOr(to, null)];
      const [low, high] = backwards(ends) ? [null, null] : ends;
      const allowed = wanted >= least && wanted <= most;
      return { from: low, to: high, exponent: allowed ? wanted : exponent };
    });
    this.exponents = [least, most];
    this.floor = floor;
  }

  /** Whether an end of the range was chosen, rather than read from the selection. */
  get fixed(): boolean {
    const { from, to } = this.get();
    return from !== null || to !== null;
  }

  /** In the aggregate's own units. An end that was left free is that of `usual`. */
  rule(ramp: Ramp, usual: Domain = ramp === "diverging" ? [-1, 1] : [0, 1]): Required<ColourRule> {
    const { from, to, exponent } = this.get();
    const low = from ?? usual[0];
    return { ramp, floor: this.floor, exponent, range: [low, Math.max(low, to ?? usual[1])] };
  }
}
