import { range } from "d3-array";
import type { ColourRule } from "../../gpu/marks/colours";
import { closeWhenLeft } from "../dom/choices";
import { button, html, setData, setText } from "../dom/elements";
import type { Theme } from "../dom/theme";
import type { ColourScale } from "../model/colour-scale";
import { backwards, type ColourSettings, numberOr } from "../model/colour-settings";
import { formatShort } from "./labels";

const STOPS = 48;

/** Where on its ramp a value's colour lies. `gpu/shaders/marks/colour.frag.glsl` does the same. */
function along({ ramp, floor, exponent, range: [low, high] }: Required<ColourRule>, share: number) {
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

function field(name: string, input: HTMLInputElement, ...more: Node[]): HTMLElement {
  return html("label", "", html("span", "", name), input, ...more);
}

const numberInput = () => html("input", { type: "number", step: "any", placeholder: "auto" });

/** A colour ramp with its ends, which opens the controls for its range and exponent. */
export class Legend {
  readonly element = html("details", { className: "legend", name: "legend" });
  private readonly zero = html("span", { className: "zero", hidden: true }, "0");
  private readonly bar = html("span", "ramp", this.zero);
  private readonly low = html("span", "end");
  private readonly high = html("span", "end");
  private readonly inputs = [numberInput(), numberInput()];
  private readonly slider = html("input", { type: "range" });
  private readonly shownExponent = html("output");
  private readonly exponent = field("Exponent", this.slider, this.shownExponent);
  private readonly problem = html("p", { className: "problem", role: "status" });
  private readonly title = html("span", "name");
  private readonly summary = html("summary", "", this.title, this.low, this.bar, this.high);
  /** What it was last drawn from. */
  private shown = "";

  constructor(
    readonly state: ColourSettings,
    changed: () => void,
    signal: AbortSignal,
  ) {
    const { inputs, slider } = this;
    const [min, max] = state.exponents.map(String);
    Object.assign(slider, { min, max, step: "0.01" });
    const reset = () => {
      this.state.set(undefined);
      this.fill();
    };
    const panel = html("div", "panel", field("From", inputs[0]), field("To", inputs[1]));
    panel.append(this.exponent, this.problem, button("Reset", reset, "link"));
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
    closeWhenLeft(this.element, signal);
    this.fill();
  }

  /** Says what the colours stand for. Only counts have an exponent. */
  name(title: string, counting: boolean): void {
    this.shown = "";
    setText(this.title, title);
    this.summary.title = `${title}: adjust the colours`;
    this.element.classList.toggle("counts", counting);
    this.exponent.hidden = !counting;
  }

  /** Shows a scale's ramp. Without an extent, its ends are blank unless the viewer has set them. */
  show(scale: Pick<ColourScale, "ramp"> & Partial<ColourScale>, theme: Theme): void {
    const { ramp, extent, bulk, floating = false } = scale;
    const { from, to, exponent } = this.state.get();
    setData(this.element, "floating", String(floating && !this.state.fixed));
    if (floating && this.shown) return;
    const shown = JSON.stringify([ramp, extent, bulk, from, to, exponent, theme.paper]);
    if (shown === this.shown) return;
    this.shown = shown;
    const diverges = ramp === "diverging";
    const rule = this.state.rule(ramp, bulk ?? extent);
    const ends = rule.range;
    paintRamp(this.bar, (share) => theme.interpolators[ramp](along(rule, share)));
    const [low, high] = [from, to].map((end) => end !== null || Boolean(bulk ?? extent));
    const known = low && high;
    this.bar.classList.toggle("diverging", diverges);
    this.zero.hidden = !(diverges && known && ends[0] < 0 && ends[1] > 0);
    this.zero.style.left = `${(100 * ends[0]) / (ends[0] - ends[1])}%`;
    const [least, most] = extent ?? ends;
    setText(this.low, low ? (least < ends[0] ? "≤" : "") + formatShort(ends[0]) : "");
    setText(this.high, high ? (most > ends[1] ? "≥" : "") + formatShort(ends[1]) : "");
    setText(this.shownExponent, exponent.toFixed(2));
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
