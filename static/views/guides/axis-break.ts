import { svg } from "../dom/elements";
import { widthOf } from "../dom/text";
import { boxOfSlots, type PlotLayout } from "../geometry/plot-layout";
import { OTHER } from "../model/series-marks";

/** Breaks an `(other)` bar that runs past its scale, and writes its value there. */
export class AxisBreak {
  private readonly element = svg("svg", { class: "outline cut", "aria-hidden": "true" });
  private drawn: [PlotLayout?, string?] = [];

  constructor(private readonly plot: HTMLElement) {}

  /** Without a text, the bar is whole. */
  show(layout: PlotLayout, text?: string): void {
    if (layout === this.drawn[0] && text === this.drawn[1]) return;
    this.drawn = [layout, text];
    this.element.remove();
    if (text === undefined) return;
    const { left, top, width, height } = boxOfSlots(layout, [OTHER]);
    const y = top + height / 2;
    if (y < 0 || y > layout.plot.height) return;
    if (layout.directions[0] === 0) {
      const gaps = `M${left},0h${width}v13h${-width}ZM${left},21l${width},-4v3l${-width},4Z`;
      const x = Math.min(left + (width + widthOf(text)) / 2, layout.plot.width);
      this.draw(gaps, text, x, 10);
      return;
    }
    const half = Math.min(height / 2, 19);
    const end = width - widthOf(text) - 6;
    const gap = `M${end - 14},${y - half}h4l-6,${2 * half}h-4Z`;
    this.draw(`${gap}M${end},${y - half}H${width + 1}v${2 * half}H${end}Z`, text, width, y + 4);
  }

  private draw(gaps: string, text: string, x: number, y: number): void {
    this.element.replaceChildren(svg("path", { d: gaps }), svg("text", { x, y }, text));
    this.plot.append(this.element);
  }
}
