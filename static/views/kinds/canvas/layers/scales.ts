/** From an object's columns to its size, colour and text. */

import { type Column, numberAt } from "../../../../data/model/columns";
import type { Cube } from "../../../../data/model/cube";
import { SCALES } from "../../../../data/model/dimensions/scales";
import type { Theme } from "../../../dom/theme";
import { clamp } from "../../../geometry/extents";
import { valueText } from "../../../rows/wording";
import type { Amount, Layer, Palette, Scaled } from "../model";
import type { ObjectBatch } from "./object-batch";

const VARIABLES: Record<string, string> = { "@grey": "--totals" };

export const domainOf = ({ column, domain, scale = "linear" }: Scaled, batch: ObjectBatch) =>
  SCALES[scale].domain(...(domain ?? batch.header.extents[column] ?? [1, 1]));

/** How far along its domain an object's value is. */
function along(scaled: Scaled, batch: ObjectBatch): (row: number) => number {
  const { forward } = SCALES[scaled.scale ?? "linear"];
  const column = batch.column(scaled.column) as Column;
  const [low, high] = domainOf(scaled, batch).map(forward);
  return (row) => (low === high ? 0.5 : (forward(numberAt(column, row)) - low) / (high - low));
}

/** With `bounded`, a value beyond the domain gets the range's end. */
export function amountOf(
  amount: Amount,
  batch: ObjectBatch,
  bounded = false,
): (row: number) => number {
  if (typeof amount === "number") return () => amount;
  const column = batch.column(amount.column) as Column;
  if (!amount.range) return (row) => numberAt(column, row);
  const [[from, to], share] = [amount.range, along(amount, batch)];
  return (row) => from + (to - from) * (bounded ? clamp(share(row), 0, 1) : share(row));
}

/** A column's way to pixels or a canvas's units, and back, for an axis or a key. */
export function mappingOf(scaled: Scaled, batch: ObjectBatch) {
  const scale = SCALES[scaled.scale ?? "linear"];
  const [low, high] = scaled.range ? domainOf(scaled, batch).map(scale.forward) : [0, 1];
  const [from, to] = scaled.range ?? [0, 1];
  const share = (value: number) =>
    low === high ? 0.5 : (scale.forward(value) - low) / (high - low);
  return {
    scale,
    amountAt: (value: number) => from + (to - from) * share(value),
    valueAt: (amount: number) =>
      scale.inverse(low + ((amount - from) / (to - from)) * (high - low)),
  };
}

export const isTimed = (column?: Column) => column?.type === "date" || column?.type === "time";

/** Fills in a text such as "Towns of {country}". */
export const filled = (template: string, cube: Cube, batch: ObjectBatch, row: number) =>
  template.replace(/\{\{|\}\}|\{([^{}]+)\}/g, (braces, name) => {
    const column = batch.column(name);
    return column ? valueText(cube, column, row) : braces[0];
  });

/** A layer's colours in one theme. */
export class Colours {
  /** The values seen so far, each with its label and colour. */
  readonly swatches = new Map<string, [label: string, colour: string]>();
  private readonly style: CSSStyleDeclaration;

  constructor(
    private readonly layer: Layer,
    private readonly cube: Cube,
    readonly theme: Theme,
    element: Element,
  ) {
    this.style = getComputedStyle(element);
  }

  named(colour: string): string {
    if (!colour.startsWith("@")) return colour;
    return this.style.getPropertyValue(VARIABLES[colour] ?? `--${colour.slice(1)}`).trim();
  }

  /** Small marks skip the palest colours, which would be lost on the paper. */
  ramp(share: number): string {
    const floor = ["shape", "rectangle"].includes(this.layer.mark) ? 0.03 : 0.3;
    return this.theme.interpolators.counts(floor + (0.9 - floor) * clamp(share, 0, 1));
  }

  isRamp(palette: Palette, batch: ObjectBatch): boolean {
    const { type = "text" } = batch.column(palette.column) ?? {};
    return type !== "text" && type !== "boolean" && Object.keys(palette.values).length === 0;
  }

  of(batch: ObjectBatch): (row: number) => string {
    const { mark, data } = this.layer;
    const plain =
      mark === "text" ? "@ink" : mark === "shape" && data === "none" ? "@faint" : "@accent";
    const { color = plain } = this.layer;
    const grey = this.named("@grey");
    if (typeof color === "string") {
      const fixed = this.named(color);
      return () => fixed;
    }
    const column = batch.column(color.column) as Column;
    if (this.isRamp(color, batch)) {
      const share = along(color, batch);
      return (row) => (Number.isNaN(share(row)) ? grey : this.ramp(share(row)));
    }
    return (row) => {
      if (column.values[row] === null) return grey;
      const value = String(column.values[row]);
      const swatch = this.swatches.get(value) ?? [
        valueText(this.cube, column, row),
        this.choose(color, value) ?? grey,
      ];
      this.swatches.set(value, swatch);
      return swatch[1];
    };
  }

  /** A category's order holds wherever the view is. Other values go by their arrival. */
  private choose({ column, values }: Palette, value: string): string | undefined {
    if (Object.keys(values).length > 0)
      return Object.hasOwn(values, value) ? values[value] : undefined;
    const { spec } = this.cube.dimensions.get(column) ?? {};
    const known = spec?.type === "category" && this.layer.data !== "source";
    const rank = known ? spec.values.indexOf(value) : this.swatches.size;
    return this.named("@categories").split(/\s+/)[rank];
  }
}
