import type { FeedState } from "../../selection/feed";
import { button, html, position, type Rectangle, setData, setText, svg } from "../dom/elements";

export interface Status {
  state: FeedState;
  /** A few words beside the title. */
  badge?: string;
  /** A sentence over the plot. */
  message?: string;
}

export const UPDATING: Status = { state: "updating", badge: "Updating…" };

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
  private readonly badge = html("span", "badge");
  private readonly message = html("p");
  private readonly note: HTMLElement;
  private readonly clear: HTMLElement;
  private readonly retry: HTMLElement;

  constructor(id: string, title: string, actions: { clear(): void; retry(): void }) {
    const heading = html("h2", "", title);
    heading.title = title;
    this.clear = button("Clear", actions.clear, "link clear");
    this.clear.hidden = true;
    this.retry = button("Retry", actions.retry);
    this.note = html("div", "note", this.message, this.retry);
    this.note.role = "status";
    this.surface.append(this.spacer);
    this.plot.append(this.guides);
    this.body.append(this.plot, this.surface, this.note);
    this.caption.append(heading, this.badge, this.clear);
    this.element.append(this.caption, this.key, this.body);
    this.element.dataset.view = id;
    this.show({ state: "loading" });
  }

  show({ state, badge = "", message = "" }: Status): void {
    setData(this.element, "state", state);
    setText(this.badge, badge);
    setText(this.message, message);
    this.note.toggleAttribute("hidden", !message);
    this.retry.toggleAttribute("hidden", state !== "failed");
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
