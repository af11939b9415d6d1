import { quantile, range } from "d3-array";
import type { Aggregate } from "../data/aggregate";
import type { ColourRule } from "../gpu/cells";
import { button, html, setText } from "./dom";
import { formatShort } from "./labels";
import { keysOf, State } from "./state";
import type { Theme } from "./theme";

const STOPS = 48;
const LEAST_EXPONENT = 0.05;
/** The share of the cells that a diverging ramp must tell apart. */
const BULK = 0.95;
/** A cell is an outlier if it is this many times further from zero than the bulk. */
const OUTLYING = 1.5;

type Ends = readonly [number, number];

/** What a viewer has set. An end of `null` follows the selection. */
interface Colouring {
  from: number | null;
  to: number | null;
  exponent: number;
}

/** Where on its ramp a value's colour lies. `gpu/shaders/colour.frag.glsl` does the same. */
function along({ ramp, floor, exponent }: ColourRule, [low, high]: Ends, share: number): number {
  if (ramp === "diverging") {
    return 0.5 + (0.5 * (low + share * (high - low))) / (Math.max(-low, high) || 1);
  }
  if (high <= low) return 1;
  return ramp === "counts" ? floor + (1 - floor) * share ** exponent : share;
}

/** Chosen by the totals, so that a drag never swaps one ramp for another. */
export function rampFor({ kind }: Aggregate, [least, greatest]: Ends): ColourRule["ramp"] {
  if (kind === "count") return "counts";
  return least < 0 && greatest > 0 ? "diverging" : "sequential";
}

/** The extent without its outliers, if it has any. */
function bulkOf([low, high]: Ends, magnitudes: number[]): Ends | undefined {
  const reach = Number(quantile(magnitudes, BULK)?.toPrecision(2));
  if (!(reach > 0 && Math.max(-low, high) > OUTLYING * reach)) return undefined;
  return low < reach && high > -reach ? [Math.max(low, -reach), Math.min(high, reach)] : undefined;
}

function numberOr<T>(given: unknown, otherwise: T): number | T {
  const value = typeof given === "string" ? Number.parseFloat(given) : given;
  return Number.isFinite(value) ? (value as number) : otherwise;
}

function field(name: string, input: HTMLInputElement, ...more: Node[]): HTMLElement {
  return html("label", "", html("span", "", name), input, ...more);
}

function numberInput(): HTMLInputElement {
  return Object.assign(html("input"), { type: "number", step: "any", placeholder: "auto" });
}

/** A colour ramp with its ends, which opens the controls for its range and exponent. */
export class Legend {
  readonly element = html("details", "legend");
  readonly state: State<Colouring>;
  private readonly zero = html("span", "zero", "0");
  private readonly bar = html("span", "ramp", this.zero);
  private readonly low = html("span", "end");
  private readonly high = html("span", "end");
  private readonly inputs = [numberInput(), numberInput()];
  private readonly slider = Object.assign(html("input"), { type: "range" });
  private readonly shownExponent = html("output");
  /** The selection's extent when it was last read, and the same without outliers. */
  private extent: Ends = [0, 1];
  private bulk?: Ends;

  constructor(
    title: string,
    private readonly initial: Omit<ColourRule, "ramp">,
    counting: boolean,
    changed: () => void,
  ) {
    const { inputs, slider } = this;
    const [least, most] = [LEAST_EXPONENT, Math.max(2, initial.exponent)];
    this.state = new State((given) => {
      const { from = initial.range?.[0], to = initial.range?.[1], exponent } = keysOf(given);
      const wanted = numberOr(exponent, 0);
      return {
        from: numberOr(from, null),
        to: numberOr(to, null),
        exponent: wanted >= least && wanted <= most ? wanted : initial.exponent,
      };
    });
    Object.assign(slider, { min: String(least), max: String(most), step: "0.01" });
    const summary = html("summary", "", html("span", "name", title), this.low, this.bar, this.high);
    summary.title = `${title}: adjust the colours`;
    const panel = html(
      "div",
      "panel",
      field("From", inputs[0]),
      field("To", inputs[1]),
      ...(counting ? [field("Exponent", slider, this.shownExponent)] : []),
      button("Reset", () => this.state.set(undefined), "link"),
    );
    panel.addEventListener("input", ({ target }) => {
      const name = target === slider ? "exponent" : target === inputs[0] ? "from" : "to";
      this.state.set({ ...this.state.get(), [name]: (target as HTMLInputElement).value });
    });
    this.state.changed.listen(() => {
      this.fill();
      changed();
    });
    this.element.append(summary, panel);
    this.element.name = "legend";
    this.element.classList.toggle("counts", counting);
    this.zero.hidden = true;
    this.fill();
  }

  /** The viewer's settings, with the range in the aggregate's own units. */
  get settings(): Omit<ColourRule, "ramp"> {
    const { from, to, exponent } = this.state.get();
    const usual = this.bulk ?? this.extent;
    const [low, high] = [from ?? usual[0], to ?? usual[1]];
    const range = this.fixed ? ([low, Math.max(low, high)] as const) : this.bulk;
    return { floor: this.initial.floor, exponent, range };
  }

  /** Whether the range was chosen, rather than read from the selection. */
  get fixed(): boolean {
    const { from, to } = this.state.get();
    return from !== null || to !== null;
  }

  /**
   * Shows the ramp for a selection whose values span `extent`, if it has any. Given its cells'
   * distances from zero, a diverging ramp stops short of outliers.
   */
  show(
    ramp: ColourRule["ramp"],
    extent: Ends | undefined,
    theme: Theme,
    magnitudes?: () => number[],
  ): void {
    this.extent = extent ?? this.extent;
    const diverges = ramp === "diverging";
    this.bulk = diverges && extent && magnitudes ? bulkOf(extent, magnitudes()) : undefined;
    const rule = { ...this.settings, ramp };
    const ends = rule.range ?? this.extent;
    // Stops crowd towards the low end, where a small exponent changes the colour fastest.
    const stops = range(STOPS + 1).map((step) => {
      const share = (step / STOPS) ** 2;
      return `${theme.interpolators[ramp](along(rule, ends, share))} ${share * 100}%`;
    });
    this.bar.style.backgroundImage = `linear-gradient(to right, ${stops.join()})`;
    const known = rule.range ?? extent;
    this.bar.classList.toggle("diverging", diverges);
    this.zero.hidden = !(diverges && known && ends[0] < 0 && ends[1] > 0);
    this.zero.style.left = `${(100 * ends[0]) / (ends[0] - ends[1])}%`;
    setText(this.low, known ? (this.extent[0] < ends[0] ? "≤" : "") + formatShort(ends[0]) : "");
    setText(this.high, known ? (this.extent[1] > ends[1] ? "≥" : "") + formatShort(ends[1]) : "");
    setText(this.shownExponent, rule.exponent.toFixed(2));
  }

  private fill(): void {
    const { from, to, exponent } = this.state.get();
    this.slider.valueAsNumber = exponent;
    for (const [end, value] of [from, to].entries()) {
      const input = this.inputs[end];
      // A half-typed number, such as "-" or "1.0", stays as it is.
      if (numberOr(input.value, null) !== value) input.value = String(value ?? "");
    }
  }
}
