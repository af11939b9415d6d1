import { type AggregateKind, aggregateOf } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import type { State } from "../../views/core/state";
import { aggregateOptions, dropdown, menu } from "../../views/dom/choices";
import { html, setText } from "../../views/dom/elements";
import { type Added, freeId, MOST_ADDED, type Wanted, whyUndrawable } from "./added";

/** The control that adds a chart to the open tab. `reveal` gets the new chart's id. */
export function createAddChart(
  cube: Cube,
  added: State<Added[]>,
  tab: State<string>,
  reveal: (id: string) => void,
  signal: AbortSignal,
): HTMLElement {
  const dimensions = [...cube.dimensions].map(([name, { title }]) => [name, title] as const);
  const measures = Object.entries(cube.manifest.measures).map(
    ([name, { title }]) => [name, title] as const,
  );
  const x = dropdown("Dimension", dimensions, update);
  const y = dropdown("Against", [["", "Nothing"], ...dimensions], update);
  const kind = dropdown("Show", aggregateOptions(measures.length > 0), update);
  const measure = dropdown("Of", measures, update);
  const problem = html("p", { className: "problem", role: "status" });
  const submit = html("button", "primary", "Add");
  const form = html("form", { className: "panel", ariaLabel: "Add a chart" });
  form.append(x.element, y.element, kind.element, measure.element, problem, submit);
  const element = menu("Add chart", form, signal);

  const aggregate = () => aggregateOf(kind.select.value as AggregateKind, measure.select.value);

  function wanted(): Wanted {
    return { x: x.select.value, y: y.select.value || undefined, value: aggregate().name };
  }

  function update(): void {
    const full = added.get().length >= MOST_ADDED;
    const reason = full ? "The page is full. Remove a chart first." : whyUndrawable(cube, wanted());
    measure.element.hidden = aggregate().counting;
    setText(problem, reason ?? "");
    submit.disabled = reason !== undefined;
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const id = freeId(cube, added.get());
    added.set([...added.get(), { id, ...wanted(), tab: tab.get() }]);
    element.open = false;
    reveal(id);
  });
  element.addEventListener("toggle", update);
  return element;
}
