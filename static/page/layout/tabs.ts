import type { ViewSpec } from "../../data/model/manifest";
import { oneOf, State } from "../../views/core/state";
import { button, html } from "../../views/dom/elements";

const FIRST = "Overview";

export const tabOf = ({ tab }: Pick<ViewSpec, "tab">) => tab ?? FIRST;

/** The page's tabs. `state` is the name of the open one. */
export class Tabs {
  readonly names: string[];
  readonly state: State<string>;
  readonly element = html("div", "tabs");

  constructor(specs: readonly ViewSpec[], panel: HTMLElement) {
    const untabbed = specs.length === 0 || specs.some(({ tab }) => tab === undefined);
    const names = [...new Set([...(untabbed ? [FIRST] : []), ...specs.map(tabOf)])];
    this.names = names;
    this.state = new State((given) => oneOf(names, given, names[0]));
    this.element.hidden = names.length < 2;
    if (names.length < 2) return;

    panel.id = "views";
    panel.role = "tabpanel";
    const buttons = names.map((name) => {
      const tab = button(name, () => this.state.set(name), { role: "tab" });
      tab.setAttribute("aria-controls", panel.id);
      return tab;
    });
    const update = () => {
      panel.ariaLabel = this.state.get();
      for (const [index, tab] of buttons.entries()) {
        const open = names[index] === this.state.get();
        Object.assign(tab, { ariaSelected: String(open), tabIndex: open ? 0 : -1 });
      }
    };
    this.element.role = "tablist";
    this.element.append(...buttons);
    this.element.addEventListener("keydown", (event) => {
      const now = names.indexOf(this.state.get());
      const moves: Record<string, number> = {
        ArrowLeft: now - 1,
        ArrowRight: now + 1,
        Home: 0,
        End: -1,
      };
      if (!(event.key in moves)) return;
      const next = (moves[event.key] + names.length) % names.length;
      event.preventDefault();
      this.state.set(names[next]);
      buttons[next].focus();
    });
    this.state.changed.listen(update);
    update();
  }
}
