import type { ViewSpec } from "../../data/manifest";
import { html } from "../dom";
import type { Context, View } from "../view";

export class Matrix implements View {
  readonly element: HTMLElement;

  constructor(spec: ViewSpec, _context: Context, _signal: AbortSignal) {
    this.element = html("figure", "chart", `This viewer cannot draw a ${spec.type} yet.`);
  }
}
