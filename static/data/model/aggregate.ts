export interface Aggregate {
  /** As records name it, such as `mean(late)`. */
  name: string;
  kind: "count" | "sum" | "mean" | "min" | "max";
  /** Empty for a count. */
  measure: string;
}

export const COUNT: Aggregate = { name: "count", kind: "count", measure: "" };

export function parseAggregate(name = "count"): Aggregate {
  if (name === "count") return COUNT;
  const match = /^(sum|mean|min|max)\((.+)\)$/s.exec(name);
  if (!match) throw new Error(`Unknown aggregate "${name}". Use count, sum, mean, min or max.`);
  return { name, kind: match[1] as Aggregate["kind"], measure: match[2] };
}

export const isAdditive = ({ kind }: Aggregate) => kind === "count" || kind === "sum";
export const isExtreme = ({ kind }: Aggregate) => kind === "min" || kind === "max";

/** The planes behind an aggregate: rows, rows with a value, the value and, in a sample, its spread. */
export function planesOf(aggregate: Aggregate, sampled = false): string[] {
  const { name, kind, measure } = aggregate;
  if (kind === "count") return ["count"];
  const counts = ["count", `n(${measure})`];
  if (isExtreme(aggregate)) return [...counts, name];
  return [...counts, `sum(${measure})`, ...(sampled ? [`m2(${measure})`] : [])];
}
