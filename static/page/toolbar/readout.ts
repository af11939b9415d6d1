import { COUNT, estimate } from "../../data/model/aggregate";
import { Feed, rowsOf } from "../../selection/feed";
import type { Context } from "../../views/core/view";
import { button, html, setData, setText } from "../../views/dom/elements";
import { formatCount, formatShare } from "../../views/guides/labels";

/** The number of selected rows. It is summed on the CPU, so it follows a drag without read-back. */
export class Readout {
  readonly feed: Feed;
  private readonly figure = html("strong");
  private readonly rest = html("span");
  private readonly retry = button("Retry", () => this.context.source.retry(), "link");
  readonly element = html("p", "readout", this.figure, " ", this.rest);

  constructor(
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    const { source, selection } = context;
    this.feed = new Feed({ axes: [], aggregate: COUNT }, undefined, source, selection, signal);
    this.feed.changed.listen(() => this.show(), signal);
    this.feed.wake(true);
    this.show();
  }

  private show(): void {
    const { state, filtered } = this.feed;
    const [figure, rest] = this.words();
    setData(this.element, "state", filtered ? state : "all");
    setText(this.figure, figure);
    setText(this.rest, rest);
    if (filtered && state === "failed") this.element.append(this.retry);
    else this.retry.remove();
  }

  private words(): [string, string] {
    const { noun, manifest } = this.context.cube;
    const { reading, filtered, state } = this.feed;
    const all = formatCount(manifest.rows);
    if (!filtered) return [all, noun];
    if (state === "unavailable") return ["?", `of ${all} ${noun}: no stored tile has this count`];
    if (!reading) return ["?", `of ${all} ${noun}`];
    const { table } = reading;
    const count = rowsOf(reading);
    if (!table.sample) {
      if (count === 0) return ["None", `of ${all} ${noun} match`];
      return [formatCount(count), `of ${all} ${noun} (${formatShare(count / manifest.rows)})`];
    }
    const { value, interval = [] } = estimate(COUNT, [count], table.sample);
    const [low, high] = interval.map(formatCount);
    return [`≈ ${formatCount(value ?? 0)}`, `of ${all} ${noun} (95%: ${low} to ${high})`];
  }
}
