import type { Cube } from "../data/model/cube";
import { shareConnections } from "../data/transport/connections";
import { asError, Unreachable } from "../data/transport/http";
import { pause } from "../data/transport/post";
import { readCube, readPointer } from "../data/transport/read-cube";
import { Tabulator } from "../data/worker/tabulator";
import { button, html } from "../views/dom/elements";
import { TICK_FONT } from "../views/dom/text";
import { createApi } from "./api";
import { type Dashboard, mountDashboard } from "./dashboard";
import { Problem } from "./status/problem";
import { WATCH_MS } from "./status/updates";

const RETRY_MS = 2000;

const base = new URL(".", location.href);
const parsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

/** The style sheet decides, and shows the notice. */
async function outdated(): Promise<boolean> {
  await parsed;
  return Boolean(document.getElementById("outdated")?.offsetHeight);
}

function showFailure({ message }: Error, retrying: boolean): void {
  const action = retrying ? "Trying again…" : button("Reload", () => location.reload());
  const heading = html("h1", "", "The charts cannot be shown");
  const failure = html("div", { className: "splash failure", role: "alert" });
  failure.append(heading, html("p", "", message), action);
  document.body.replaceChildren(failure);
}

async function openCube(): Promise<Cube> {
  const problem = new Problem("The charts appear once it does.");
  for (;;) {
    try {
      const pointer = await readPointer(base);
      if (pointer.manifest || !pointer.watch) return await readCube(base, pointer);
      problem.show(pointer.problem);
      if (!problem.element.isConnected) document.body.replaceChildren(problem.element);
      await pause(WATCH_MS);
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      showFailure(error, true);
      await pause(RETRY_MS);
    }
  }
}

async function start(): Promise<Dashboard> {
  if (await outdated()) throw new Error("This browser is too old for these charts.");
  if (base.protocol === "file:") {
    throw new Error(
      "A browser cannot run them from a file. Put this folder on any web server, or try it with: python -m http.server -d FOLDER",
    );
  }
  shareConnections();
  const tabulator = new Tabulator(new URL("assets/worker.js", base));
  const cube = await openCube();
  // Labels are measured to keep them apart. Without the font, its stand-in is measured.
  await document.fonts.load(TICK_FONT).catch(() => undefined);
  return mountDashboard(cube, tabulator, document.body);
}

const ready = start();
window.tilecube = createApi(ready);
ready.catch(async (error) => {
  if (!(await outdated())) showFailure(asError(error), false);
});
