import { button, html } from "../../views/dom/elements";

/** Messages about the whole page, at the foot of the window. */
export class Notices {
  readonly element = html("div", { className: "notices", role: "status" });
  private readonly shown = new Map<string, HTMLElement>();

  /** Does nothing while a notice with the same name is up. */
  show(name: string, message: string, action?: HTMLElement): void {
    if (this.shown.has(name)) return;
    const close = button("×", () => this.hide(name), { className: "close", ariaLabel: "Dismiss" });
    const notice = html("div", "notice", html("p", "", message), action ?? "", close);
    this.shown.set(name, notice);
    this.element.append(notice);
  }

  hide(name: string): void {
    this.shown.get(name)?.remove();
    this.shown.delete(name);
  }
}
