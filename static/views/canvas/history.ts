/** The only use of the browser's history: each jump is an entry, so that Back returns. */
import { keysOf, type State } from "../state";
import { routeOf, type Trail } from "./trail";

export function followHistory(id: string, state: State<Trail>, signal: AbortSignal): void {
  const saved = () => keysOf(keysOf(history.state).canvases);
  const entry = (trail: Trail) => ({
    ...keysOf(history.state),
    canvases: { ...saved(), [id]: trail },
  });
  if (saved()[id]) state.set(saved()[id]);
  let last = state.get();
  let restoring = false;

  state.changed.listen(() => {
    const trail = state.get();
    if (!restoring && routeOf(trail) !== routeOf(last)) {
      history.replaceState(entry(last), "");
      history.pushState(entry(trail), "");
    }
    last = trail;
  }, signal);

  const restore = () => {
    const trail = saved()[id];
    // An entry that another view made must not undo this one's panning.
    const same = Array.isArray(trail) ? routeOf(trail) === routeOf(last) : last.length === 1;
    restoring = true;
    if (!same) state.set(trail);
    restoring = false;
  };
  addEventListener("popstate", restore, { signal });
}
