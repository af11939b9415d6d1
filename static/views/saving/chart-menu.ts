import type { ViewSpec } from "../../data/model/manifest";
import { asError } from "../../data/transport/http";
import type { Context } from "../core/view";
import { menu } from "../dom/choices";
import { button, html, icon, setText } from "../dom/elements";
import { csvOf, type Numbers } from "./csv";
import { download } from "./download";
import { pictureOf } from "./picture";
import { savePicture } from "./png";

const DOTS = "M3 8h.01M8 8h.01M13 8h.01";

interface Savable {
  readonly element: HTMLElement;
  /** Those of each chart in it, by id. Absent if it has none. */
  numbers?(): Promise<ReadonlyMap<string, Numbers>>;
  /** Shows what is scrolled out of sight, and returns the way back. */
  unfold?(): (() => void) | undefined;
}

/** The one menu of a chart: it saves the chart, and holds whatever else the chart offers. */
export class ChartMenu {
  readonly element: HTMLDetailsElement;
  private readonly panel = html("div", "panel");
  private readonly problem = html("p", { className: "problem", role: "alert" });

  constructor({ id, title }: ViewSpec, view: Savable, context: Context, signal: AbortSignal) {
    const name = title || id;
    this.element = menu(icon(DOTS), this.panel, signal, `Menu of ${name}`);
    this.element.classList.add("chart-menu");
    this.panel.append(this.problem);
    this.offer("Save as PNG", async () => {
      const fold = view.unfold?.();
      await savePicture(await pictureOf(view.element, id, context).finally(fold), name);
    });
    const { numbers } = view;
    if (!numbers) return;
    this.offer("Save the numbers as CSV", async () => {
      const charts = await numbers();
      const exact = [...charts.values()].every((chart) => chart.exact);
      const file = new Blob([csvOf(charts)], { type: "text/csv" });
      download(file, exact ? name : `${name} approximate`, "csv");
    });
  }

  offer(label: string, action: () => unknown): void {
    const act = async () => {
      this.element.open = false;
      this.focus();
      setText(this.problem, "");
      try {
        await action();
      } catch (thrown) {
        setText(this.problem, asError(thrown).message);
        this.element.open = true;
      }
    };
    this.append(button(label, act));
  }

  append(item: HTMLElement): void {
    this.problem.before(item);
  }

  focus(): void {
    this.element.querySelector("summary")?.focus({ preventScroll: true });
  }
}
