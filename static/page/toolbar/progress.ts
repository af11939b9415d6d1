import { type Context, shareRead } from "../../views/core/view";
import { button, html, setData, setText, swap } from "../../views/dom/elements";

const isStopped = ({ state }: { state: string }) => state === "stopped";

/** How far the scans have come, with the button that stops or resumes them. */
export function createProgress(context: Context): HTMLElement {
  const { source, stage, members } = context;
  const viewScans = () => [...members.values()].flatMap(({ scan }) => scan ?? []);
  const bar = html("progress", { ariaLabel: "Rows scanned" });
  const text = html("span");
  const stop = button("Stop", () => {
    source.stop();
    for (const scan of viewScans()) scan.stop();
  });
  const resume = button("Resume", () => {
    source.retry(isStopped);
    for (const scan of viewScans().filter(isStopped)) scan.retry();
  });
  const element = html("div", "progress", text, bar, stop, resume);

  function update(): void {
    const scanned = source.requests.filter(({ origin }) => origin === "scan");
    const scans = [
      ...scanned.map(({ state, table }) => ({ state, answer: table?.sample })),
      ...viewScans(),
    ];
    const running = scans.filter(({ state }) => state === "running");
    const stopped = scans.filter(isStopped);
    const shown = running.length > 0 ? running : stopped;
    setData(element, "state", shown[0]?.state ?? "idle");
    if (shown.length === 0) return;
    bar.value = Math.min(...shown.map(({ answer }) => shareRead(answer)));
    const percent = `${Math.floor(bar.value * 100)}%`;
    setText(text, running.length > 0 ? `Scanning ${percent}` : `Stopped at ${percent}`);
    if (running.length > 0) swap(resume, stop);
    else swap(stop, resume);
  }

  // Once a frame, however many requests a snapshot advances.
  source.changed.listen(() => stage.schedule());
  stage.painted.listen(update);
  update();
  return element;
}
