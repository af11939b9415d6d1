import { range } from "d3-array";
import type { ColourRule } from "../../gpu/marks/colours";
import { keysOf, State } from "../core/state";
import { closeWhenLeft } from "../dom/choices";
import { button, html, setText } from "../dom/elements";
import type { Theme } from "../dom/theme";
import type { Domain } from "../geometry/extents";
import { formatShort } from "./labels";

const STOPS = 48;
const LEAST_EXPONENT = 0.05;

/** What a viewer has set. An end of `null` follows the selection. */
interface Colouring {
  from: number | null;
  to: number | null;
  exponent: number;
}

/** Where on its ramp a value's colour lies. `gpu/shaders/colour.frag.glsl` does the same. */
function along({ ramp, floor, exponent }: ColourRule, [low, high]: Domain, share: number): number {
  if (ramp === "diverging") {
    return 0.5 + (0.5 * (low + share * (high - low))) / (Math.max(-low, high) || 1);
  }
  if (high <= low) return 1;
  return ramp === "counts" ? floor + (1 - floor) * share ** exponent : share;
}

/** Fills a bar with the colours at each share of its length. */
export function paintRamp(bar: HTMLElement, colourAt: (share: number) => string): HTMLElement {
  // Stops crowd towards the low end, where a small exponent changes the colour fastest.
  const stops = range(STOPS + 1).map((step) => {
    const share = (step / STOPS) ** 2;
    return `${colourAt(share)} ${share * 100}%`;
  });
  bar.style.backgroundImage = `linear-gradient(to right, ${stops.join()})`;
  return bar;
}

function numberOr<T>(given: unknown, otherwise: T): number | T {
  const value = typeof given === "string" ? Number.parseFloat(given) : given;
  return Number.isFinite(value) ? (value as number) : otherwise;
}

const backwards = ([from, to]: (number | null)[]) => from !== null && to !== null && from >= to;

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
  private readonly exponent = field("Exponent", this.slider, this.shownExponent);
  private readonly problem = Object.assign(html("p", "problem"), { role: "status" });
  private readonly title = html("span", "name");
  private readonly summary = html("summary", "", this.title, this.low, this.bar, this.high);
  /** The selection's extent when it was last read. */
  private extent: Domain = [0, 1];

  constructor(
    private readonly initial: Omit<ColourRule, "ramp">,
    changed: () => void,
    signal: AbortSignal,
  ) {
    const { inputs, slider } = this;
    const [least, most] = [LEAST_EXPONENT, Math.max(2, initial.exponent)];
    this.state = new State((given) => {
      const { from = initial.range?.[0], to = initial.range?.[1], exponent } = keysOf(given);
      const wanted = numberOr(exponent, 0);
      const ends = [numberOr(from, null), numberOr(to, null)];
      const [low, high] = backwards(ends) ? [null, null] : ends;
      return {
        from: low,
        to: high,
        exponent: wanted >= least && wanted <= most ? wanted : initial.exponent,
      };
    });
    Object.assign(slider, { min: String(least), max: String(most), step: "0.01" });
    const reset = () => {
      this.state.set(undefined);
      this.fill();
    };
    const panel = html(
      "div",
      "panel",
      field("From", inputs[0]),
      field("To", inputs[1]),
      this.exponent,
      this.problem,
      button("Reset", reset, "link"),
    );
    panel.addEventListener("input", ({ target }) => {
      const [from, to] = inputs.map(({ value }) => numberOr(value, null));
      const { exponent } = target === slider ? { exponent: slider.value } : this.state.get();
      const refused = backwards([from, to]);
      setText(this.problem, refused ? "From must be less than To." : "");
      if (!refused) this.state.set({ from, to, exponent });
    });
    this.state.changed.listen(() => {
      this.fill();
      changed();
    });
    this.element.append(this.summary, panel);
    this.element.name = "legend";
    closeWhenLeft(this.element, signal);
    this.zero.hidden = true;
    this.fill();
  }

  /** Says what the colours stand for. Only counts have an exponent. */
  name(title: string, counting: boolean): void {
    setText(this.title, title);
    this.summary.title = `${title}: adjust the colours`;
    this.element.classList.toggle("counts", counting);
    this.exponent.hidden = !counting;
  }

  /**
   * The viewer's settings, with the range in the aggregate's own units. An end that was left free is
   * that of `usual`; with neither, the GPU finds the range.
   */
  rule(ramp: ColourRule["ramp"], usual?: Domain): ColourRule {
    const { from, to, exponent } = this.state.get();
    const [low, high] = [from ?? (usual ?? this.extent)[0], to ?? (usual ?? this.extent)[1]];
    const range = this.fixed ? ([low, Math.max(low, high)] as const) : usual;
    return { ramp, floor: this.initial.floor, exponent, range };
  }

  /** Whether the range was chosen, rather than read from the selection. */
  get fixed(): boolean {
    const { from, to } = this.state.get();
    return from !== null || to !== null;
  }

  /** Shows the ramp for a selection whose values span `extent`. It stops at the ends of `bulk`. */
  show(ramp: ColourRule["ramp"], extent: Domain | undefined, theme: Theme, bulk?: Domain): void {
    this.extent = extent ?? this.extent;
    const diverges = ramp === "diverging";
    const rule = this.rule(ramp, bulk);
    const ends = rule.range ?? this.extent;
    paintRamp(this.bar, (share) => theme.interpolators[ramp](along(rule, ends, share)));
    const { from, to } = this.state.get();
    const [low, high] = [from, to].map((end) => end !== null || Boolean(bulk ?? extent));
    const known = low && high;
    this.bar.classList.toggle("diverging", diverges);
    this.zero.hidden = !(diverges && known && ends[0] < 0 && ends[1] > 0);
    this.zero.style.left = `${(100 * ends[0]) / (ends[0] - ends[1])}%`;
    const [least, most] = extent ?? ends;
    setText(this.low, low ? (least < ends[0] ? "≤" : "") + formatShort(ends[0]) : "");
    setText(this.high, high ? (most > ends[1] ? "≥" : "") + formatShort(ends[1]) : "");
    setText(this.shownExponent, rule.exponent.toFixed(2));
    const span = known ? `, from ${this.low.textContent} to ${this.high.textContent}` : "";
    this.summary.ariaLabel = `${this.title.textContent}${span}: adjust the colours`;
  }

  private fill(): void {
    const { from, to, exponent } = this.state.get();
    this.slider.valueAsNumber = exponent;
    setText(this.problem, "");
    for (const [end, value] of [from, to].entries()) {
      const input = this.inputs[end];
      // A half-typed number, such as "-" or "1.0", stays as it is.
      if (numberOr(input.value, null) !== value) input.value = String(value ?? "");
    }
  }
}
