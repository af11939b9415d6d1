import { range } from "d3-array";
import type { Aggregate } from "../data/aggregate";
import type { ColourRule } from "../gpu/cells";
import { button, html, setText } from "./dom";
import { formatShort } from "./labels";
import type { Theme } from "./theme";

const STOPS = 48;

type Ends = readonly [number, number];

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

function field(name: string, input: HTMLInputElement, ...more: Node[]): HTMLElement {
  return html("label", "", html("span", "", name), input, ...more);
}

function numberInput(): HTMLInputElement {
  return Object.assign(html("input"), { type: "number", step: "any", placeholder: "auto" });
}

/** A colour ramp with its ends, which opens the controls for its range and exponent. */
export class Legend {
  readonly element = html("details", "legend");
  private readonly bar = html("span", "ramp");
  private readonly low = html("span", "end");
  private readonly high = html("span", "end");
  private readonly inputs = [numberInput(), numberInput()];
  private readonly slider = Object.assign(html("input"), { type: "range" });
  private readonly shownExponent = html("output");
  private exponent: number;
  /** The selection's extent when it was last read. */
  private extent: Ends = [0, 1];

  constructor(
    title: string,
    private readonly initial: Omit<ColourRule, "ramp">,
    counting: boolean,
    changed: () => void,
  ) {
    const { inputs, slider } = this;
    this.exponent = initial.exponent;
    Object.assign(slider, {
      min: "0.05",
      max: String(Math.max(2, initial.exponent)),
      step: "0.01",
    });
    slider.addEventListener("input", () => {
      this.exponent = slider.valueAsNumber;
    });
    const reset = () => {
      this.reset();
      changed();
    };
    const summary = html("summary", "", html("span", "name", title), this.low, this.bar, this.high);
    summary.title = `${title}: adjust the colours`;
    const panel = html(
      "div",
      "panel",
      field("From", inputs[0]),
      field("To", inputs[1]),
      ...(counting ? [field("Exponent", slider, this.shownExponent)] : []),
      button("Reset", reset, "link"),
    );
    panel.addEventListener("input", changed);
    this.element.append(summary, panel);
    this.element.name = "legend";
    this.element.classList.toggle("counts", counting);
    this.reset();
  }

  /** The viewer's settings, with the range in the aggregate's own units. */
  get settings(): Omit<ColourRule, "ramp"> {
    const typed = this.inputs.map((input) => input.valueAsNumber);
    const [low, high] = typed.map((value, end) => (Number.isNaN(value) ? this.extent[end] : value));
    const range = typed.every(Number.isNaN) ? undefined : ([low, Math.max(low, high)] as const);
    return { floor: this.initial.floor, exponent: this.exponent, range };
  }

  /** Shows the ramp for a selection whose values span `extent`, if it has any. */
  show(ramp: ColourRule["ramp"], extent: Ends | undefined, theme: Theme): void {
    this.extent = extent ?? this.extent;
    const rule = { ...this.settings, ramp };
    const ends = rule.range ?? this.extent;
    // Stops crowd towards the low end, where a small exponent changes the colour fastest.
    const stops = range(STOPS + 1).map((step) => {
      const share = (step / STOPS) ** 2;
      return `${theme.interpolators[ramp](along(rule, ends, share))} ${share * 100}%`;
    });
    this.bar.style.backgroundImage = `linear-gradient(to right, ${stops.join()})`;
    const known = rule.range ?? extent;
    setText(this.low, known ? (this.extent[0] < ends[0] ? "≤" : "") + formatShort(ends[0]) : "");
    setText(this.high, known ? (this.extent[1] > ends[1] ? "≥" : "") + formatShort(ends[1]) : "");
    setText(this.shownExponent, this.exponent.toFixed(2));
  }

  private reset(): void {
    const { exponent, range: ends } = this.initial;
    this.exponent = exponent;
    this.slider.valueAsNumber = exponent;
    for (const [end, input] of this.inputs.entries()) input.value = String(ends?.[end] ?? "");
  }
}
