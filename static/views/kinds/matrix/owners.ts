import type { MatrixSpec } from "../../../data/model/manifest";
import { isDrill } from "./drill";
import { bandOwner } from "./interaction/surface";

/** Whether a drill-down, a band or a cell of this matrix could be the owner of a field's brush. */
export function matrixMayOwn({ id, fields }: MatrixSpec, owner: string, name: string): boolean {
  if (!owner.startsWith(`${id}/`)) return false;
  const cell = (other: string) =>
    [`${id}/${name}/${other}`, `${id}/${other}/${name}`].includes(owner);
  return isDrill(owner) || owner === bandOwner(id, name) || fields.some(cell);
}
