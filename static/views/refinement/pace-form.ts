import { PACE } from "../../data/model/limits";
import type { Pace } from "../../data/transport/recording";
import { DEFAULT_PACE } from "../../selection/player";
import { html } from "../dom/elements";

const bounds = ([min, max]: number[]) => ({ min, max });

const BUDGETS = {
  samples: { ...bounds(PACE.samples), step: 1, value: DEFAULT_PACE.samples },
  seconds: { ...bounds(PACE.seconds), step: "any", value: 0.1 },
};

const number = (limits: object) =>
  Object.assign(html("input"), { type: "number", required: true }, limits);

/** Asks what the first step may draw, and how fast later ones shrink. */
export function paceForm(chosen: (pace: Pace) => void) {
  const kind = html("select", { ariaLabel: "Budget" });
  kind.append(new Option("Samples", "samples"), new Option("Seconds", "seconds"));
  const [amount, decay] = [number(BUDGETS.samples), number({ ...bounds(PACE.decay), step: "any" })];
  amount.ariaLabel = "Budget of the first step";
  kind.addEventListener("change", () =>
    Object.assign(amount, BUDGETS[kind.value as keyof typeof BUDGETS]),
  );
  const form = html("form", "panel", html("b", "", "The first step draws"));
  const decayField = html("label", "", html("span", "", "Decay"), decay);
  form.append(html("div", "choice", kind, amount), decayField, html("button", "", "Run again"));
  decay.title = "Each step draws this many times less than the one before";
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const menu = form.closest("details");
    menu?.removeAttribute("open");
    menu?.querySelector("summary")?.focus();
    chosen({ [kind.value]: amount.valueAsNumber, decay: decay.valueAsNumber });
  });
  const show = (pace: Pace) => {
    const budget = pace.seconds ? "seconds" : "samples";
    kind.value = budget;
    Object.assign(amount, BUDGETS[budget], { value: pace[budget] });
    decay.valueAsNumber = pace.decay;
  };
  return { form, show };
}
