import { html, setText } from "../../views/dom/elements";

/** The banner that says why a watched spec does not build. It is hidden while the spec builds. */
export class Problem {
  private readonly text = html("pre");
  readonly element: HTMLElement;

  constructor(consequence: string) {
    const heading = html("p", "", html("b", "", "The spec does not build."), ` ${consequence}`);
    this.element = html("div", "spec-problem", heading, this.text);
    Object.assign(this.element, { role: "alert", hidden: true });
  }

  show(problem?: string | null): void {
    if (this.element.hidden !== !problem) this.element.hidden = !problem;
    setText(this.text, problem ?? "");
  }
}
