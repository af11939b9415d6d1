import type { Context } from "../../../core/view";
import { carried } from "../camera";
import type { Navigable } from "./navigable";

interface Group {
  views: Set<Navigable>;
  spreading: boolean;
}

const groups = new WeakMap<Context, Map<string, Group>>();

/** They show the same share of their canvases, while they are the same number of jumps in. */
export function syncView(
  view: Navigable,
  name: string,
  context: Context,
  signal: AbortSignal,
): void {
  const byName = groups.get(context) ?? new Map<string, Group>();
  const group = byName.get(name) ?? { views: new Set(), spreading: false };
  groups.set(context, byName.set(name, group));
  group.views.add(view);
  signal.addEventListener("abort", () => group.views.delete(view));

  const copy = (from: Navigable, to: Navigable) => {
    const viewport = from.state.get().at(-1)?.viewport;
    to.look(viewport && carried(viewport, from.canvas, to.canvas));
  };
  let depth = view.state.get().length;
  view.state.changed.listen(() => {
    const returned = view.state.get().length < depth;
    depth = view.state.get().length;
    if (group.spreading) return;
    const peers = [...group.views].filter(
      (own) => own !== view && own.state.get().length === depth,
    );
    group.spreading = true;
    if (returned && peers.length > 0) copy(peers[0], view);
    else for (const peer of peers) copy(view, peer);
    group.spreading = false;
  }, signal);
}
