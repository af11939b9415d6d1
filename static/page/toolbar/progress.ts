import type { TableRequest } from "../../data/transport/table-request";
import { type Context, scansOf } from "../../views/core/view";
import { button, html, setData, setText, swap } from "../../views/dom/elements";

const isStopped = ({ state }: { state: string }) => state === "stopped";

function share({ table }: TableRequest): number {
  return table?.sample ? table.sample.rows / table.sample.total : 0;
}

/** How far the scans have come, with the button that stops or resumes them. */
export function createProgress(context: Context): HTMLElement {
  const { source, stage } = context;
  const bar = html("progress");
  bar.ariaLabel = "Rows scanned";
  const text = html("span");
  const stop = button("Stop", () => {
    source.stop();
    for (const scan of scansOf(context)) scan.stop();
  });
  const resume = button("Resume", () => {
    source.retry(isStopped);
    for (const scan of scansOf(context).filter(isStopped)) scan.retry();
  });
  const element = html("div", "progress", text, bar, stop, resume);

  function update(): void {
    const streamed = source.requests.filter((request) => request.streamed);
    const scans = [
      ...streamed.map((request) => ({ state: request.state, progress: share(request) })),
      ...scansOf(context),
    ];
    const running = scans.filter(({ state }) => state === "running");
    const stopped = scans.filter(isStopped);
    const shown = running.length > 0 ? running : stopped;
    setData(element, "state", shown[0]?.state ?? "idle");
    if (shown.length === 0) return;
    bar.value = Math.min(...shown.map(({ progress }) => progress));
    const percent = `${Math.floor(bar.value * 100)}%`;
    setText(text, running.length > 0 ? `Scanning ${percent}` : `Stopped at ${percent}`);
    if (running.length > 0) swap(resume, stop);
    else swap(stop, resume);
  }

  // Once a frame, however many queries a snapshot advances.
  source.changed.listen(() => stage.schedule());
  stage.painted.listen(update);
  update();
  return element;
}
