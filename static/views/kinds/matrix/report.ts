import type { Feed } from "../../../selection/feed";
import { statusOf } from "../../core/status";
import type { Context } from "../../core/view";
import { button, html, setData, setText } from "../../dom/elements";
import { worstOf } from "./cells/cell-feeds";

/** Says once for the whole matrix what its charts are too small to say. */
export class Report {
  readonly badge = html("span", "badge");
  readonly note: HTMLElement;
  private readonly message = html("p");
  private readonly retry: HTMLElement;

  constructor(private readonly context: Context) {
    this.retry = button("Retry", () => context.source.retry());
    this.note = Object.assign(html("div", "note", this.message, this.retry), {
      role: "status",
      hidden: true,
    });
  }

  show(feeds: readonly Feed[]): void {
    const { cube } = this.context;
    const worst = feeds.length > 0 ? worstOf(feeds) : undefined;
    const {
      state,
      badge = "",
      message = "",
    } = worst ? statusOf(worst, cube) : { state: "loading" };
    let words = message;
    if (state === "unavailable" && !worst?.totals) {
      words = `${cube.whyNoStreams}, and no stored tile has the blank charts. Choose another aggregate or other fields.`;
    } else if (state === "unavailable") {
      words = `${cube.whyNoStreams}, and no stored tile links the grey charts to the selection.`;
    } else if (cube.manifest.rows === 0) words = `There are no ${cube.noun}.`;
    setData(this.note, "state", state);
    setText(this.badge, badge);
    setText(this.message, words);
    this.note.toggleAttribute("hidden", !words);
    this.retry.toggleAttribute("hidden", state !== "failed");
  }
}
