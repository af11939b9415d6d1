import { type AggregateKind, COUNT, KINDS } from "../../../data/model/aggregate";
import type { Cube } from "../../../data/model/cube";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import { MATRIX_FIELDS } from "../../../data/model/limits";
import type { MatrixSpec } from "../../../data/model/manifest";
import { keysOf, oneOf, State } from "../../core/state";

export const LEAST_SHOWN = 2;

/** All that a viewer can set on a matrix, apart from the selection. */
export interface Settings {
  aggregate: AggregateKind;
  /** What heatmaps aggregate; null for the number of rows. */
  measure: string | null;
  scales: NonNullable<MatrixSpec["scales"]>;
  layout: NonNullable<MatrixSpec["layout"]>;
  shown: string[];
  /** Whether the infobox draws a smoothed density. */
  density: boolean;
}

export const isCategorical = ({ spec }: Dimension) =>
  spec.type === "category" || spec.type === "time" || spec.type === "cycle";

export function createSettings(spec: MatrixSpec, cube: Cube): State<Settings> {
  const measures = spec.fields.filter((name) => !isCategorical(cube.dimension(name)));
  return new State((given): Settings => {
    const { aggregate, measure, scales, layout, shown, density } = keysOf(given);
    const known = new Set<string>(
      Array.isArray(shown) ? shown.filter((name) => spec.fields.includes(name)) : [],
    );
    const fields = known.size >= LEAST_SHOWN ? [...known] : (spec.shown ?? spec.fields);
    return {
      aggregate: measures.length ? oneOf(KINDS, aggregate, spec.aggregate ?? "mean") : COUNT.kind,
      measure: oneOf([null, ...measures], measure, spec.measure ?? null),
      scales: oneOf(["independent", "shared"], scales, spec.scales ?? "independent"),
      layout: oneOf(["standard", "reversed", "bars"], layout, spec.layout ?? "standard"),
      shown: fields.slice(0, MATRIX_FIELDS),
      density: density === true,
    };
  });
}

export function change(settings: State<Settings>, changes: Record<string, unknown>): void {
  settings.set({ ...settings.get(), ...changes });
}
