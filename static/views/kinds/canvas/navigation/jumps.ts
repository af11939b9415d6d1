/** What a click on an object offers. */
import { numberAt } from "../../../../data/model/columns";
import type { Cube } from "../../../../data/model/cube";
import { type Camera, carried, fitting, type Size } from "../camera";
import type { Mark } from "../layers/marks";
import { type ObjectBatch, ordered } from "../layers/object-batch";
import { amountOf, filled } from "../layers/scales";
import type { Amount } from "../model";
import { type Canvas, canvasesOf, type Jump, type ViewportSpec } from "../model";
import type { Hit } from "../scene";
import type { Step } from "./jump-path";

/** The share of the view that a clicked object fills on arrival. */
const FILL = 0.86;

function offers({ when }: Jump, { batch, row }: Mark): boolean {
  return Object.entries(when).every(([name, wanted]) => {
    const column = batch.column(name);
    if (!column) return false;
    if (Array.isArray(wanted)) return wanted.map(String).includes(String(column.values[row]));
    const value = numberAt(column, row);
    return value >= (wanted.min ?? value) && value <= (wanted.max ?? value);
  });
}

export const jumpsOf = ({ layer, mark }: Hit) =>
  layer.spec.jumps.filter((jump) => offers(jump, mark));

/** Without an object, the viewport must name no columns. */
export function cameraFor(viewport: ViewportSpec, canvas: Canvas, mark?: Mark): Camera {
  const place = (amount: Amount) => amountOf(amount, mark?.batch as ObjectBatch)(mark?.row ?? 0);
  const [x, y] = [viewport.x ?? canvas.width / 2, viewport.y ?? canvas.height / 2].map(place);
  return { x, y, scale: viewport.scale };
}

function arrival(jump: Jump, mark: Mark, from: Canvas, to: Canvas, size: Size): Camera | undefined {
  const { viewport = jump.zoom === "semantic" ? "canvas" : undefined } = jump;
  if (viewport === "canvas") return undefined;
  if (typeof viewport === "object") return cameraFor(viewport, to, mark);
  const there = carried(fitting(ordered(mark.ends), size, FILL), from, to);
  return { ...there, scale: viewport && Number.isFinite(there.scale) ? there.scale : 1 };
}

export function stepFor(jump: Jump, mark: Mark, cube: Cube, from: Canvas, size: Size): Step {
  const { batch, row } = mark;
  const to = canvasesOf(cube).get(jump.to) as Canvas;
  const cell = (name: string) => batch.column(name)?.values[row];
  const valuesOf = (columns: Record<string, string> = {}) =>
    Object.fromEntries(Object.entries(columns).map(([key, own]) => [key, cell(own) ?? null]));
  return {
    canvas: jump.to,
    label: (jump.label && filled(jump.label, cube, batch, row)) || to.title,
    match: valuesOf(jump.filter),
    select: valuesOf(jump.select),
    zoom: jump.zoom,
    viewport: arrival(jump, mark, from, to, size),
  };
}
