import type { Query } from "../data/query";
import { button, html, setData, setText } from "../views/dom";
import type { Context } from "../views/view";

function share({ table }: Query): number {
  return table?.sample ? table.sample.rows / table.sample.total : 0;
}

/** How far the scans have come, with the button that stops or resumes them. */
export function createProgress({ source, stage }: Context): HTMLElement {
  const bar = html("progress");
  bar.ariaLabel = "Rows scanned";
  const text = html("span");
  const stop = button("Stop", () => source.stop());
  const resume = button("Resume", () => source.retry(({ state }) => state === "stopped"));
  const element = html("div", "progress", text, bar, stop, resume);

  function update(): void {
    const streamed = source.queries.filter((query) => query.streamed);
    const running = streamed.filter(({ state }) => state === "running");
    const stopped = streamed.filter(({ state }) => state === "stopped");
    const shown = running.length > 0 ? running : stopped;
    setData(element, "state", shown[0]?.state ?? "idle");
    if (shown.length === 0) return;
    bar.value = Math.min(...shown.map(share));
    const percent = `${Math.floor(bar.value * 100)}%`;
    setText(text, running.length > 0 ? `Scanning ${percent}` : `Stopped at ${percent}`);
    stop.hidden = running.length === 0;
    resume.hidden = running.length > 0;
  }

  // Once a frame, however many queries a snapshot advances.
  source.changed.listen(() => stage.schedule());
  stage.painted.listen(update);
  update();
  return element;
}
