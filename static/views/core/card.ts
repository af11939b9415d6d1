import { button, html, position, type Rectangle, setData, svg } from "../dom/elements";
import { type Status, StatusNote } from "./status";

/** A chart's elements: all that is not painted on the canvas. */
export class Card {
  readonly element = html("figure", "chart");
  readonly caption = html("figcaption");
  /** The line between the title and the plot: the vertical axis's title, and legends. */
  readonly key = html("div", "key");
  readonly body = html("div", "body");
  /** The box that the canvas paints. */
  readonly plot = html("div", "plot");
  /** Takes the pointer, margins included, and scrolls a long list of bars. */
  readonly surface = html("div", "surface");
  private readonly spacer = html("div");
  private readonly guides = svg("svg", { class: "guides", "aria-hidden": "true" });
  private readonly note: StatusNote;
  private readonly clear: HTMLElement;

  constructor(title: string, actions: { clear(): void; retry(): void }) {
    const heading = html("h2", { title }, title);
    this.clear = button("Clear", actions.clear, { className: "link clear", hidden: true });
    this.note = new StatusNote(actions.retry);
    this.surface.append(this.spacer);
    this.plot.append(this.guides);
    this.body.append(this.plot, this.surface, this.note.element);
    this.caption.append(heading, this.note.badge, this.clear);
    this.element.append(this.caption, this.key, this.body);
  }

  show(status: Status): void {
    setData(this.element, "state", status.state);
    this.note.show(status);
  }

  offerClear(offered: boolean): void {
    this.clear.toggleAttribute("hidden", !offered);
  }

  /** `content` is the height of what the plot scrolls over, if that is more than its own. */
  placePlot(plot: Rectangle, content = 0): void {
    position(this.plot, plot);
    const scrolls = content > plot.height;
    this.surface.classList.toggle("scrolls", scrolls);
    this.spacer.style.height = scrolls ? `calc(100% + ${content - plot.height}px)` : "0";
  }

  drawGuides(parts: SVGElement[]): void {
    this.guides.replaceChildren(...parts);
  }
}
