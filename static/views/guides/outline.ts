import { carry } from "../../data/model/dimensions/levels";
import { intersect, type Range, type Ranges } from "../../data/model/ranges";
import type { Brush } from "../../selection/selection";
import { html, position, type Rectangle, svg } from "../dom/elements";
import { type PlotLayout, rectangleOf } from "../geometry/plot-layout";
import { hasEdges } from "../geometry/reordered-layout";

/** A veil's rectangles are for the eye only, so a scattered selection need not draw them all. */
const MAX_RECTANGLES = 2000;
const HANDLE = 16;

const path = ({ left, top, width, height }: Rectangle) =>
  `M${Math.round(left)},${Math.round(top)}H${Math.round(left + Math.max(width, 1))}` +
  `V${Math.round(top + Math.max(height, 1))}H${Math.round(left)}Z`;

/** Shows a chart's own brush and the mark under the pointer. The marks are not painted again. */
export class Outline {
  private readonly veil = svg("path", { class: "veil" });
  private readonly border = svg("path", { class: "brush" });
  private readonly handles = svg("path", { class: "handles" });
  private readonly spot = html("div", { className: "spot", hidden: true });
  private drawn = "";

  constructor(plot: HTMLElement) {
    const brush = svg("svg", { class: "outline" }, this.veil, this.border, this.handles);
    plot.prepend(html("div", "hatch"), brush, this.spot);
  }

  /** At the brushes' own edges, which may cut through the bins that are drawn. */
  showBrushes(layout: PlotLayout, brushes: readonly (Brush | undefined)[]): void {
    const axes = layout.axes.map((axis) => axis.over(axis.dimension.whole));
    const ranges = axes.map(({ dimension, inView }, index) => {
      const brush = brushes[index];
      const carried = brush && carry(brush.ranges, brush.level ?? dimension.base, dimension).ranges;
      return carried && intersect(carried, inView);
    });
    this.showBrush({ ...layout, axes }, ranges);
  }

  showBrush(layout: PlotLayout, own: readonly (Ranges | undefined)[]): void {
    const brushed = own.some(Boolean);
    if (!brushed && !this.drawn) return;
    const { plot, axes, directions } = layout;
    const [first, second = [undefined]] = axes.map((axis, index): readonly (Range | undefined)[] =>
      own[index] ? axis.positionsOf(own[index]) : [undefined],
    );
    const boxes = (brushed ? first : [])
      .flatMap((a) => second.map((b) => rectangleOf(layout, [a, b])))
      .filter(({ top, height }) => top + height > 0 && top < plot.height)
      .filter(({ left, width }) => left + width > 0 && left < plot.width)
      .slice(0, MAX_RECTANGLES)
      .map((box) => {
        const top = Math.max(box.top, 0);
        const left = Math.max(box.left, 0);
        const width = Math.min(box.left + box.width, plot.width) - left;
        return { left, width, top, height: Math.min(box.top + box.height, plot.height) - top };
      });
    const inside = boxes.map(path).join("");
    const veil = brushed ? path({ ...plot, left: 0, top: 0 }) + inside : "";
    if (veil === this.drawn) return;
    this.drawn = veil;
    this.veil.setAttribute("d", veil);
    // Picked categories show by their colour alone; a range has edges to pull.
    const ranged = axes.length > 1 || hasEdges(axes[0]);
    this.border.setAttribute("d", ranged ? inside : "");
    const pulled = ranged && axes.length === 1 && directions[0] === 0 && boxes.length === 1;
    const handle = (x: number) => `M${Math.round(x)},${(plot.height - HANDLE) / 2}v${HANDLE}`;
    const [box] = boxes;
    this.handles.setAttribute("d", pulled ? handle(box.left) + handle(box.left + box.width) : "");
  }

  showSpot(box?: Rectangle): void {
    this.spot.toggleAttribute("hidden", !box);
    if (box) position(this.spot, { ...box, width: Math.max(box.width, 1) });
  }
}
