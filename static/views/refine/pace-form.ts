import type { Pace } from "../../data/recording";
import { DEFAULT_PACE } from "../../selection/player";
import { html } from "../dom";

/** The ranges are those that the server accepts. */
const BUDGETS = {
  samples: { min: "1", max: "10000000", step: "1", value: String(DEFAULT_PACE.samples) },
  seconds: { min: "0.001", max: "60", step: "any", value: "0.1" },
};
const DECAY = { min: "1", max: "10", step: "any", value: String(DEFAULT_PACE.decay) };

const number = (limits: object) =>
  Object.assign(html("input"), { type: "number", required: true }, limits);

/** Asks what the first step may draw, and how fast later ones shrink. */
export function paceForm(chosen: (pace: Pace) => void): HTMLElement {
  const kind = html(
    "select",
    "",
    new Option("Samples", "samples"),
    new Option("Seconds", "seconds"),
  );
  const [amount, decay] = [number(BUDGETS.samples), number(DECAY)];
  kind.ariaLabel = "Budget";
  amount.ariaLabel = "Budget of the first step";
  kind.addEventListener("change", () =>
    Object.assign(amount, BUDGETS[kind.value as keyof typeof BUDGETS]),
  );
  const form = html(
    "form",
    "panel",
    html("b", "", "The first step draws"),
    html("div", "choice", kind, amount),
    html("label", "", html("span", "", "Decay"), decay),
    html("button", "", "Run again"),
  );
  decay.title = "Each step draws this many times less than the one before";
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const menu = form.closest("details");
    menu?.removeAttribute("open");
    menu?.querySelector("summary")?.focus();
    chosen({ [kind.value]: amount.valueAsNumber, decay: decay.valueAsNumber });
  });
  return form;
}
