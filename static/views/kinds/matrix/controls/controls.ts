/** The matrix's toolbar, apart from the search box and the drill-down button. */

import { AGGREGATES } from "../../../../data/model/aggregate";
import type { Cube } from "../../../../data/model/cube";
import { MATRIX_FIELDS } from "../../../../data/model/limits";
import type { State } from "../../../core/state";
import { aggregateOptions, checkbox, dropdown, menu, type Options } from "../../../dom/choices";
import { html, setText } from "../../../dom/elements";
import { change, isCategorical, LEAST_SHOWN, type Settings } from "../settings";

const SCALES: Options = [
  ["independent", "Independent"],
  ["shared", "Shared"],
];
const LAYOUTS: Options = [
  ["standard", "Standard"],
  ["reversed", "Bar charts first"],
  ["bars", "Bar charts only"],
];

/** The shown fields with one more, in its place among all. A full matrix drops its last. */
export function withField(
  all: readonly string[],
  shown: readonly string[],
  name: string,
): string[] {
  if (shown.includes(name)) return [...shown];
  const kept = shown.slice(0, MATRIX_FIELDS - 1);
  const next = kept.findIndex((other) => all.indexOf(other) > all.indexOf(name));
  return kept.toSpliced(next < 0 ? kept.length : next, 0, name);
}

function fieldPicker(all: string[], settings: State<Settings>, cube: Cube, signal: AbortSignal) {
  const boxes = new Map<string, HTMLInputElement>();
  const group = (title: string, names: string[]) => {
    const labels = names.map((name) => {
      const box = checkbox((checked) => {
        const { shown } = settings.get();
        const without = shown.filter((other) => other !== name);
        change(settings, { shown: checked ? withField(all, shown, name) : without });
      });
      boxes.set(name, box);
      return html("label", "", box, cube.dimension(name).title);
    });
    return names.length > 0 ? html("fieldset", "", html("legend", "", title), ...labels) : "";
  };
  const categorical = all.filter((name) => isCategorical(cube.dimension(name)));
  const continuous = all.filter((name) => !categorical.includes(name));
  const count = html("span");
  const groups = [group("Categories", categorical), group("Numbers", continuous)];
  const update = () => {
    const { shown } = settings.get();
    setText(count, `Fields: ${shown.length} of ${all.length}`);
    for (const [name, box] of boxes) {
      box.checked = shown.includes(name);
      box.disabled = box.checked ? shown.length <= LEAST_SHOWN : shown.length >= MATRIX_FIELDS;
    }
  };
  settings.changed.listen(update, signal);
  update();
  return menu(count, html("div", "panel picker", ...groups), signal);
}

export function createControls(
  all: string[],
  settings: State<Settings>,
  cube: Cube,
  signal: AbortSignal,
): HTMLElement[] {
  const measures = all.map((name) => cube.dimension(name)).filter((field) => !isCategorical(field));
  const setter = (key: keyof Settings) => (value: string) => change(settings, { [key]: value });
  const titles = measures.map(({ name, title }) => [name, title] as const);
  const choices = {
    aggregate: dropdown("Aggregate", aggregateOptions(), setter("aggregate")),
    measure: dropdown("Heatmaps", [["", "Number of rows"], ...titles], (name) => {
      const { aggregate } = settings.get();
      // A count ignores the measure, so choosing one would seem to do nothing.
      const counting = name && AGGREGATES[aggregate].counting;
      change(settings, { measure: name || null, aggregate: counting ? "mean" : aggregate });
    }),
    scales: dropdown("Scales", SCALES, setter("scales")),
    layout: dropdown("Layout", LAYOUTS, setter("layout")),
  };
  const update = () => {
    const { aggregate, measure, scales, layout, shown } = settings.get();
    const categorical = shown.filter((name) => isCategorical(cube.dimension(name))).length;
    choices.aggregate.select.value = aggregate;
    choices.measure.select.value = AGGREGATES[aggregate].counting ? "" : (measure ?? "");
    choices.scales.select.value = scales;
    choices.layout.select.value = layout;
    choices.aggregate.select.disabled = measures.length === 0;
    choices.measure.select.disabled = measures.length === 0 || categorical < 2;
    choices.layout.select.options[2].disabled = categorical === 0 || categorical === shown.length;
  };
  settings.changed.listen(update, signal);
  update();
  const elements = Object.values(choices).map(({ element }) => element);
  return [...elements, fieldPicker(all, settings, cube, signal)];
}
