import { Cube } from "../data/cube";
import { asError, Unreachable } from "../data/http";
import { Tabulator } from "../data/tabulator";
import { button, html } from "../views/dom";
import { TICK_FONT } from "../views/text";
import type { Context } from "../views/view";
import { createApi } from "./api";
import { mountDashboard } from "./dashboard";

const RETRY_MS = 2000;

const base = new URL(".", location.href);
const parsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

function showFailure({ message }: Error, retrying: boolean): void {
  const action = retrying ? "Trying again…" : button("Reload", () => location.reload());
  const heading = html("h1", "", "The charts cannot be shown");
  const failure = html("div", "splash failure", heading, html("p", "", message), action);
  failure.role = "alert";
  document.body.replaceChildren(failure);
}

async function openCube(): Promise<Cube> {
  for (;;) {
    try {
      return await Cube.open(base);
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      await parsed;
      showFailure(error, true);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

async function start(): Promise<Context> {
  const tabulator = new Tabulator(new URL("assets/worker.js", base));
  const [cube] = await Promise.all([openCube(), parsed]);
  // Labels are measured to keep them apart. Without the font, its stand-in is measured.
  await document.fonts.load(TICK_FONT).catch(() => undefined);
  return mountDashboard(cube, tabulator, document.body);
}

const ready = start();
window.tilecube = createApi(ready);
ready.catch(async (error) => {
  await parsed;
  showFailure(asError(error), false);
});
