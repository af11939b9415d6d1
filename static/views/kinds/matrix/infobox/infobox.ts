import { AGGREGATES, type AggregateKind, COUNT, KINDS } from "../../../../data/model/aggregate";
import { type Dimension, MISSING } from "../../../../data/model/dimensions/dimension";
import type { State } from "../../../core/state";
import type { Context } from "../../../core/view";
import { checkbox } from "../../../dom/choices";
import { html, setData, setText } from "../../../dom/elements";
import { brushLabel, formatCount, formatShort, formatValue } from "../../../guides/labels";
import { byTouch, doublePressWord } from "../../../interaction/pointers";
import type { Mark } from "../interaction/surface";
import { change, type Settings } from "../settings";
import { drawDistribution } from "./distribution";
import { type Answer, MarkSummary } from "./mark-summary";

/** As the style sheet sets it, with the legends. */
export const INFOBOX = { width: 320, height: 262 };
/** A pointer that only passes over a chart should not start a scan for it. */
const REST_MS = 120;

const hints = () => [
  ...(byTouch()
    ? [["Tap", "a bar or cell for its figures, and to highlight its rows everywhere."]]
    : [
        ["Point", "at a bar or cell for its figures."],
        ["Click", "to highlight its rows everywhere."],
      ]),
  [doublePressWord(), "to drill down to them."],
  ["Drag", "across a chart or an axis for a range."],
];

const hintOf = ([verb, rest]: string[]) => html("p", "", html("b", "", verb), " ", rest);

function figureText(kind: AggregateKind, { state, cells }: Answer): string {
  if (!cells) return state === "loading" || state === "updating" ? "…" : "n/a";
  const { counting, rough } = AGGREGATES[kind];
  const value = cells[0]?.value ?? (counting ? 0 : null);
  if (value === null) return "none";
  let text = counting ? formatCount(value) : formatValue(value, 4);
  if (text.length > 11) text = formatShort(value, 4);
  return state === "exact" ? text : rough.sign + text;
}

/** The figures and the distribution of the mark that was last pointed at. */
export class Infobox {
  readonly element: HTMLElement;
  private readonly hints = html("div", "hints", ...hints().map(hintOf));
  private readonly heading = html("h3");
  private readonly about = html("span");
  private readonly figures = new Map(KINDS.map((kind) => [kind, html("dd")]));
  private readonly missing = html("dd");
  private readonly histogram = html("div", "histogram");
  private readonly details: HTMLElement;
  private readonly smoothing: HTMLElement;
  private aimed?: { key: string; summary: MarkSummary; controller: AbortController; mark: Mark };
  private stale = false;

  constructor(
    private readonly settings: State<Settings>,
    legends: HTMLElement,
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const density = checkbox((checked) => change(settings, { density: checked }));
    this.smoothing = html("label", "switch", density, "Density");
    const list = [...this.figures].map(([kind, figure]) => {
      figure.dataset.figure = kind;
      return html("div", "", html("dt", "", AGGREGATES[kind].label), figure);
    });
    const absent = html("div", "", html("dt", "", "Without a value"), this.missing);
    const line = html("div", "about", this.about, this.smoothing);
    const figures = html("dl", "", ...list, absent);
    this.details = html("div", "", this.heading, line, figures, this.histogram);
    this.element = html("aside", "infobox", this.hints, this.details, legends);
    this.element.ariaLabel = "The mark under the pointer";

    const settled = () => {
      density.checked = settings.get().density;
      this.invalidate();
    };
    settings.changed.listen(settled, signal);
    const { selection } = context;
    selection.changed.listen(() => (selection.dragging ? this.clear() : this.aim()), signal);
    context.stage.painted.listen(() => this.stale && this.draw(), signal);
    signal.addEventListener("abort", () => this.clear());
    this.clear();
  }

  show(mark: Mark, measure: Dimension | undefined): void {
    const dimensions = [...mark.filters.keys()];
    const { aggregate } = this.settings.get();
    const kinds = KINDS.filter((kind) => AGGREGATES[kind].alwaysListed || kind === aggregate);
    const key = JSON.stringify([dimensions, kinds, measure?.name]);
    if (this.aimed?.key === key) this.aimed.mark = mark;
    else {
      this.aimed?.controller.abort();
      const controller = new AbortController();
      const changed = () => this.invalidate();
      const { signal } = controller;
      const summary = new MarkSummary(dimensions, kinds, measure, this.context, changed, signal);
      const timer = setTimeout(() => summary.wake(), REST_MS);
      signal.addEventListener("abort", () => clearTimeout(timer));
      this.aimed = { key, summary, controller, mark };
    }
    this.aim();
  }

  clear(): void {
    this.aimed?.controller.abort();
    this.aimed = undefined;
    this.draw();
  }

  private aim(): void {
    if (!this.aimed) return;
    const { summary, mark } = this.aimed;
    summary.aim(mark.filters, this.context.selection.brushes);
    this.invalidate();
  }

  private invalidate(): void {
    this.stale = true;
    this.context.stage.schedule();
  }

  private draw(): void {
    const { cube, selection } = this.context;
    this.stale = false;
    this.hints.hidden = this.aimed !== undefined;
    this.details.hidden = this.aimed === undefined;
    if (!this.aimed) return;
    const { summary, mark } = this.aimed;
    const { measure } = summary;
    const places = [...mark.filters].flatMap(([name, ranges]) => {
      const dimension = cube.dimension(name);
      return [html("span", "", dimension.title), " ", brushLabel(dimension, ranges), " "];
    });
    this.heading.replaceChildren(...places);
    const filtered = [...selection.brushes.keys()].some((name) => !mark.filters.has(name));
    const among = `${filtered ? "selected" : "all"} ${cube.noun}`;
    setText(this.about, measure ? `${measure.title}, ${among}` : `Among ${among}`);
    this.smoothing.hidden = !measure;
    for (const [kind, figure] of this.figures) {
      const answer = summary.figure(kind);
      figure.parentElement?.toggleAttribute("hidden", !answer);
      setText(figure, answer ? figureText(kind, answer) : "");
      setData(figure, "state", answer?.state ?? "");
    }
    const distribution = summary.distribution?.();
    const { state = "", cells } = distribution ?? {};
    const rows = cells?.map((cell) => cell?.rows ?? 0);
    // They are in the count, but not in the sum or the mean.
    const absent = distribution && cells?.[MISSING] && { ...distribution, cells: [cells[MISSING]] };
    this.missing.parentElement?.toggleAttribute("hidden", !absent);
    setText(this.missing, absent ? figureText(COUNT.kind, absent) : "");
    setData(this.missing, "state", state);
    const { density } = this.settings.get();
    const missing = {
      failed: "The histogram failed to load.",
      unavailable: "No stored tile has this histogram.",
    };
    setData(this.histogram, "state", state);
    this.histogram.replaceChildren(
      measure && rows
        ? drawDistribution(measure, rows, INFOBOX.width, density)
        : (missing[state as keyof typeof missing] ?? ""),
    );
  }
}
