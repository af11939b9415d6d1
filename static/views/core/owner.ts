import type { Member } from "./view";

/** Which chart a brush on a dimension belongs to, when no gesture on a chart made it. */
export function ownerOf(members: Iterable<Member | undefined>, name: string): string | undefined {
  const charts = [...members].flatMap((member) =>
    member?.focus?.dimensions.includes(name) ? [member.focus] : [],
  );
  return (charts.find(({ dimensions }) => dimensions.length === 1) ?? charts[0])?.owner;
}
