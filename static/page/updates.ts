import { asError, Unreachable } from "../data/http";
import { readPointer } from "../data/manifest";
import type { Query } from "../data/query";
import { button } from "../views/dom";
import type { Context } from "../views/view";
import type { Notices } from "./notices";

const POLL_MS = 30_000;
const RECONNECT_MS = 2000;

const cutOff = ({ error }: Query) => error instanceof Unreachable;

/** Offers a newer build when there is one, and asks again for what a lost connection cut off. */
export function watchServer({ cube, source, selection }: Context, notices: Notices): void {
  let offered = cube.pointer.manifest;
  let timer = setTimeout(poll, POLL_MS);
  let reconnecting = false;

  function schedule(): void {
    reconnecting = source.queries.some(cutOff);
    clearTimeout(timer);
    timer = setTimeout(poll, reconnecting ? RECONNECT_MS : POLL_MS);
  }

  async function check(): Promise<void> {
    const { manifest } = await readPointer(cube.base);
    source.retry(cutOff);
    if (manifest === offered) return;
    offered = manifest;
    const load = button("Load it", () => location.reload());
    notices.show("build", "A newer build of this data is ready.", load);
  }

  async function poll(): Promise<void> {
    if (!selection.dragging && !document.hidden) {
      // A poll that fails costs the viewer nothing; charts report their own failures.
      await check().catch((error) => console.debug(asError(error).message));
    }
    schedule();
  }

  source.changed.listen(() => {
    if (!reconnecting && source.queries.some(cutOff)) schedule();
  });
  addEventListener("focus", poll);
  addEventListener("online", poll);
}
