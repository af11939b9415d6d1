import type { Key } from "../data/dimension";
import { formatKeys, type Keys, parseBrush } from "../selection/keys";
import { type Brush, brushOn } from "../selection/selection";
import { obstacle } from "../views/status";
import { afterPaint, type Context, type Member } from "../views/view";
import type { Extent } from "../views/zoom/lens";

export type Selected = Record<string, Keys>;

declare global {
  interface Window {
    tilecube: ReturnType<typeof createApi>;
  }
}

function selected({ cube, selection }: Context): Selected {
  return Object.fromEntries(
    [...selection.brushes].map(([name, { ranges, level }]) => [
      name,
      formatKeys(level ?? cube.dimension(name), ranges),
    ]),
  );
}

function ownerOf({ members }: Context, name: string): string | undefined {
  const charts = [...members.values()].flatMap(({ focus }) =>
    focus?.dimensions.includes(name) ? [focus] : [],
  );
  return (charts.find(({ dimensions }) => dimensions.length === 1) ?? charts[0])?.owner;
}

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
      const owner = ownerOf(context, name);
      const zoom = owner === undefined ? undefined : context.members.get(owner)?.zoom;
      const depths = zoom?.depths(name) ?? {
        brushed: 0,
        deepest: cube.streams ? dimension.deepest : 0,
      };
      const { level, ranges } = parseBrush(dimension, keys, depths);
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

function idle(context: Context): Promise<void> {
  const { members, source, cube } = context;
  return afterPaint(context, () => {
    if (source.queries.some(({ state }) => state === "running")) return false;
    if ([...members.values()].some(({ busy }) => busy)) return false;
    for (const [id, { feed, visible, failure }] of members) {
      const problem = visible && (failure ?? (feed && obstacle(feed, cube)));
      if (problem) throw new Error(`${id}: ${problem}`);
    }
    return true;
  });
}

/** `window.tilecube`, which docs/page.md describes. */
export function createApi(ready: Promise<Context>) {
  let loaded: Context | undefined;
  const loading = ready.then((context) => {
    loaded = context;
    return context;
  });
  // The page shows a failure to load; only a call that waits for it should reject.
  loading.catch(() => undefined);
  const whenLoaded = <T>(call: (context: Context) => T) =>
    loaded ? call(loaded) : loading.then(call);

  return {
    select: (wanted: Selected) => whenLoaded((context) => select(context, wanted)),
    selection: () => whenLoaded(selected),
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
        if (!controller.signal.aborted) context.selection.changed.listen(report, controller.signal);
      };
      if (loaded) subscribe(loaded);
      else loading.then(subscribe, () => undefined);
      return () => controller.abort();
    },
  };
}
