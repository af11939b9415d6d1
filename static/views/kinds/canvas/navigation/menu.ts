import { button, html } from "../../../dom/elements";
import { clamp } from "../../../geometry/extents";
import type { Point } from "../../../geometry/plot-layout";

/** The choice between an object's jumps. */
export class JumpMenu {
  readonly element = html("div", {
    className: "jumps",
    role: "menu",
    ariaLabel: "Go to",
    hidden: true,
  });

  /** The focus goes back to `owner` when it closes. */
  constructor(private readonly owner: HTMLElement) {
    const { element } = this;
    element.addEventListener("keydown", (event) => this.press(event));
    element.addEventListener("focusout", ({ relatedTarget }) => {
      if (!element.contains(relatedTarget as Node)) element.hidden = true;
    });
    // Safari gives a pressed button no focus, which would close the menu before the click.
    element.addEventListener("mousedown", (event) => event.preventDefault());
  }

  get open(): boolean {
    return !this.element.hidden;
  }

  show(choices: { label: string; go(): void }[], [x, y]: Point): void {
    const { element, owner } = this;
    const items = choices.map(({ label, go }) => {
      const choose = () => {
        this.close();
        go();
      };
      return button(label, choose, { role: "menuitem" });
    });
    element.replaceChildren(...items);
    element.hidden = false;
    element.style.left = `${clamp(x, 0, owner.clientWidth - element.offsetWidth)}px`;
    element.style.top = `${clamp(y, 0, owner.clientHeight - element.offsetHeight)}px`;
    items[0].focus({ preventScroll: true });
  }

  close(): void {
    if (this.open) this.owner.focus({ preventScroll: true });
    this.element.hidden = true;
  }

  private press(event: KeyboardEvent): void {
    const items = [...this.element.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const at = items.indexOf(event.target as HTMLButtonElement);
    if (step) items.at((at + step) % items.length)?.focus();
    else if (event.key === "Escape") this.close();
    else return;
    event.preventDefault();
  }
}
