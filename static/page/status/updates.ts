import { asError, Unreachable } from "../../data/transport/http";
import { readPointer } from "../../data/transport/read-cube";
import type { Context } from "../../views/core/view";
import { button } from "../../views/dom/elements";
import type { Notices } from "./notices";
import type { Problem } from "./problem";

const POLL_MS = 30_000;
export const WATCH_MS = 1000;
const RECONNECT_MS = 2000;

const cutOff = ({ error }: { error?: Error }) => error instanceof Unreachable;

/**
 * Offers a newer build when there is one, or loads it if the spec is being watched. Also asks again
 * for what a lost connection cut off.
 */
export function watchServer(
  context: Context,
  notices: Notices,
  problem: Problem,
  reload: () => void,
): void {
  const { cube, source, selection, stage, members } = context;
  const viewRequests = () => [...members.values()].flatMap(({ requests }) => [...requests]);
  const outage = () => [...source.requests, ...viewRequests()].some(cutOff);
  const pause = cube.pointer.watch ? WATCH_MS : POLL_MS;
  let offered = cube.pointer.manifest;
  let timer = setTimeout(poll, pause);
  let reconnecting = false;

  function schedule(): void {
    reconnecting = outage();
    clearTimeout(timer);
    timer = setTimeout(poll, reconnecting ? Math.min(RECONNECT_MS, pause) : pause);
  }

  async function check(): Promise<void> {
    const pointer = await readPointer(cube.base);
    const { manifest } = pointer;
    problem.show(pointer.problem);
    source.retry(cutOff);
    for (const request of viewRequests().filter(cutOff)) request.retry();
    if (manifest === offered) return;
    offered = manifest;
    if (pointer.watch) reload();
    else notices.show("build", "A newer build of this data is ready.", button("Load it", reload));
  }

  async function poll(): Promise<void> {
    if (!selection.dragging && !document.hidden) {
      // A poll that fails costs the viewer nothing; charts report their own failures.
      await check().catch((error) => console.debug(asError(error).message));
    }
    schedule();
  }

  problem.show(cube.pointer.problem);
  for (const news of [source.changed, stage.painted])
    news.listen(() => {
      if (!reconnecting && outage()) schedule();
    });
  addEventListener("focus", poll);
  addEventListener("online", poll);
}
