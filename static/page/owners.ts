/** Which chart a brush belongs to, when no gesture made it. */
import type { Depths } from "../selection/keys";
import type { Context, Member } from "../views/core/view";
import { kindOf } from "../views/kinds/registry";

export function ownerOf(members: Iterable<Member | undefined>, name: string): string | undefined {
  const charts = [...members].flatMap((member) =>
    member?.focus?.dimensions.includes(name) ? [member.focus] : [],
  );
  return (charts.find(({ dimensions }) => dimensions.length === 1) ?? charts[0])?.owner;
}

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
