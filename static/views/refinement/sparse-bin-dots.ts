import type { Step } from "../../data/transport/steps";
import { svg } from "../dom/elements";
import type { PlotLayout } from "../geometry/plot-layout";

/** Bins closer than this many pixels share a dot, so that a fine grid stays readable. */
const SPACING = 4;

/** Dots on the bins that are short of samples: in a heatmap's cells, or along a series' foot. */
export class SparseBinDots {
  private readonly dots = svg("path", { class: "unsure" });
  private readonly caption = svg("text", { class: "unsure-key" }, "• Unsure");
  private readonly element = svg("svg", { class: "outline" }, this.dots, this.caption);
  private drawn: unknown[] = [];

  constructor(private readonly plot: HTMLElement) {
    this.element.ariaHidden = "true";
  }

  show(layout: PlotLayout, step?: Step): void {
    if (this.drawn[0] === layout && this.drawn[1] === step) return;
    this.drawn = [layout, step];
    if (!step?.unsure.size) {
      this.element.remove();
      return;
    }
    const { axes, plot } = layout;
    const [x, y] = axes;
    const down = y?.dimension.bins ?? 1;
    const dots = new Map<string, string>();
    for (const bin of step.unsure) {
      const left = x.edgeAt(Math.floor(bin / down) + 0.5);
      const top = y ? y.edgeAt((bin % down) + 0.5) : plot.height - 3;
      if (!x.shows(left) || (y && !y.shows(top))) continue;
      const place = [left, top].map((pixel) => Math.floor(pixel / SPACING)).join();
      dots.set(place, `M${left.toFixed(1)},${top.toFixed(1)}h0`);
    }
    this.dots.setAttribute("d", [...dots.values()].join(""));
    this.caption.setAttribute("y", String(plot.height + 32));
    this.plot.append(this.element);
  }
}
