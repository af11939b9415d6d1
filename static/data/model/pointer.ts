import type { Cuboid } from "./manifest";

/** `cube.json`, with what a server or an export adds to it. */
export interface Pointer {
  format: number;
  manifest: string;
  live?: boolean;
  /** Whether the server rebuilds a spec as it is edited. Until one builds, there is no manifest. */
  watch?: boolean;
  /** Why the watched spec does not build. */
  problem?: string | null;
  /** Whether a notebook's kernel wants to hear of the selection. */
  notebook?: boolean;
  rows?: ShippedRows;
  cuboids?: ShippedCuboid[];
}

export interface ShippedColumn {
  type: "u8" | "u16" | "u32" | "f32" | "f64";
  file: string;
}

/** What an export with tablets has in place of a server. */
export interface ShippedRows {
  dimensions: Record<string, ShippedColumn>;
  measures: Record<string, ShippedColumn>;
}

/** A cuboid in an export. Each column has an entry for each occupied cell. */
export interface ShippedCuboid extends Cuboid {
  columns: Record<"dimensions" | "planes", Record<string, ShippedColumn>>;
}
