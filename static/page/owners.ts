/** What a chart allows of a brush that a link or a script gives it. */
import type { Depths } from "../selection/keys";
import type { Context } from "../views/core/view";
import { kindOf } from "../views/kinds/registry";

/** Whether a gesture on this page could have given `owner` a brush on a dimension. */
export function mayOwn({ members, cube }: Context, owner: string, name: string): boolean {
  if (members.get(owner)?.focus?.dimensions.includes(name)) return true;
  return cube.manifest.views.some((view) => kindOf(view)?.mayOwn?.(view, owner, name));
}

export function depthsOf({ members, cube }: Context, name: string, owner?: string): Depths {
  const zoom = owner === undefined ? undefined : members.get(owner)?.zoom;
  const deepest = cube.streams ? cube.dimension(name).deepest : 0;
  return zoom?.depths(name) ?? { brushed: 0, deepest };
}
