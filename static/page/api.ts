import type { Key } from "../data/model/dimensions/dimension";
import { formatSelection, parseBrush, type Selected } from "../selection/keys";
import { type Brush, brushOn } from "../selection/selection";
import { ownerOf } from "../views/core/owner";
import { afterPaint, type Context, type Member } from "../views/core/view";
import type { Extent } from "../views/interaction/zoom/zoom-domain";
import type { Dashboard } from "./dashboard";
import { depthsOf } from "./owners";

declare global {
  interface Window {
    tilecube: ReturnType<typeof createApi>;
  }
}

const selected = ({ cube, selection }: Context) => formatSelection(selection.brushes, cube);

function select(context: Context, wanted: unknown): void {
  if (typeof wanted !== "object" || wanted === null || Array.isArray(wanted)) {
    throw new TypeError("select() takes an object such as {delay: [0, 60]}, or {} to clear.");
  }
  const { cube, selection } = context;
  const current = selected(context);
  const brushes = new Map<string, Brush>();
  let newest: string | undefined;
  for (const [name, keys] of Object.entries(wanted)) {
    const dimension = cube.dimension(name);
    if (dimension.name !== name)
      throw new Error(`Select ${dimension.name}, not its zoom level ${name}.`);
    const old = selection.brushes.get(name);
    // A brush that stays as it is stays with its chart, so select(selection()) changes nothing.
    if (old && JSON.stringify(keys) === JSON.stringify(current[name])) brushes.set(name, old);
    else {
      const owner = ownerOf(context.members.values(), name);
      const { level, ranges } = parseBrush(dimension, keys, depthsOf(context, name, owner));
      brushes.set(name, brushOn(level, ranges, owner));
      newest = name;
    }
  }
  const owner = newest && brushes.get(newest)?.owner;
  const together = (name: string) =>
    name === newest || (owner && brushes.get(name)?.owner === owner);
  selection.replace(brushes, [...brushes.keys()].filter(together));
}

function member({ members }: Context, id: string): Member {
  const found = members.get(id);
  if (found) return found;
  throw new Error(`No chart "${id}". There are: ${[...members.keys()].join(", ")}.`);
}

function zoom(context: Context, id: string, extent?: Extent): Extent {
  const found = member(context, id).zoom;
  if (!found) throw new Error(`${id} does not zoom. Give its dimension a "zoom" in the spec.`);
  if (extent !== undefined) found.viewport = extent;
  return found.extent;
}

async function idle(context: Dashboard): Promise<void> {
  const { members, source } = context;
  await afterPaint(context, () => {
    if (source.requests.some(({ state }) => state === "running")) return false;
    if ([...members.values()].some(({ busy }) => busy)) return false;
    for (const [id, member] of members) {
      const problem = member.visible && member.failure;
      if (problem) throw new Error(`${id}: ${problem}`);
    }
    return true;
  });
  await context.notebook.told;
}

/** `window.tilecube`, which docs/reference/page-api.md describes. */
export function createApi(ready: Promise<Dashboard>) {
  let loaded: Dashboard | undefined;
  const loading = ready.then((context) => {
    loaded = context;
    return context;
  });
  // The page shows a failure to load; only a call that waits for it should reject.
  loading.catch(() => undefined);
  const whenLoaded = <T>(call: (context: Dashboard) => T) =>
    loaded ? call(loaded) : loading.then(call);

  return {
    select: (wanted: Selected) => whenLoaded((context) => select(context, wanted)),
    selection: () => whenLoaded(selected),
    sql: () => whenLoaded(({ sql }) => sql()),
    idle: () => loading.then(idle),
    values: (id: string) => loading.then((context) => member(context, id).values()),
    zoom: (id: string, extent?: Extent) => whenLoaded((context) => zoom(context, id, extent)),

    locate: (id: string, keys: Record<string, Key> = {}) =>
      whenLoaded((context) => {
        const box = member(context, id).locate?.(keys);
        if (!box) throw new Error(`${id} has no marks to locate.`);
        return { x: box.x, y: box.y, width: box.width, height: box.height };
      }),

    on(event: "select", callback: (selection: Selected) => void): () => void {
      if (event !== "select") throw new Error(`No event "${event}". There is only "select".`);
      if (typeof callback !== "function") throw new TypeError("on() takes a function to call.");
      const controller = new AbortController();
      const subscribe = (context: Context) => {
        const report = () => {
          try {
            callback(selected(context));
          } catch (error) {
            // A fault in the host's code must not keep the charts from hearing of the change.
            reportError(error);
          }
        };
        context.selection.changed.listen(report, controller.signal);
      };
      if (loaded) subscribe(loaded);
      else loading.then(subscribe, () => undefined);
      return () => controller.abort();
    },
  };
}
