/** Controls that pick from a list. */
import { AGGREGATES, KINDS } from "../../data/model/aggregate";
import { type Child, html } from "./elements";

export type Options = readonly (readonly [value: string, label: string])[];

/** Without a measure to choose, there is only the count. */
export function aggregateOptions(measured = true): Options {
  const kinds = KINDS.filter((kind) => measured || AGGREGATES[kind].counting);
  return kinds.map((kind) => [kind, AGGREGATES[kind].label]);
}

export function dropdown(name: string, options: Options, picked: (value: string) => void) {
  const select = html("select", "", ...options.map(([value, label]) => new Option(label, value)));
  select.ariaLabel = name;
  select.addEventListener("change", () => picked(select.value));
  return { select, element: html("label", "choice", html("span", "", name), select) };
}

export function checkbox(switched: (checked: boolean) => void): HTMLInputElement {
  const box = html("input", { type: "checkbox" });
  box.addEventListener("change", () => switched(box.checked));
  return box;
}

/** Has Escape, or a press elsewhere, close a panel. */
export function closeWhenLeft(element: HTMLDetailsElement, signal: AbortSignal): void {
  const pressed = ({ target }: Event) => {
    if (!element.contains(target as Node)) element.open = false;
  };
  addEventListener("pointerdown", pressed, { signal });
  element.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    element.open = false;
    element.querySelector("summary")?.focus();
  });
}

/** A button that opens a panel. An icon needs a `name`. */
export function menu(
  label: Child,
  content: HTMLElement,
  signal: AbortSignal,
  name?: string,
): HTMLDetailsElement {
  const summary = html("summary", "", label);
  const element = html("details", name ? "menu iconic" : "menu", summary, content);
  if (name) summary.ariaLabel = summary.title = name;
  closeWhenLeft(element, signal);
  return element;
}
