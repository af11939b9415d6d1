import type { Context } from "../../views/core/view";
import { button, html, setText } from "../../views/dom/elements";
import { brushLabel } from "../../views/guides/labels";
import { pressWord } from "../../views/interaction/pointers";
import { isDrill } from "../../views/kinds/matrix/drill";

/** The brushes as removable chips, one for each dimension. */
export function createChips({ cube, selection }: Context): HTMLElement {
  const press = pressWord().toLowerCase();
  const hint = html(
    "span",
    "hint",
    `Drag across a chart, or ${press} a bar, to filter the others.`,
  );
  const clear = button("Clear all", () => selection.replace(new Map()), "link");
  const element = html("div", "chips", hint, clear);
  Object.assign(element, { role: "group", ariaLabel: "Brushes", tabIndex: -1 });
  const chips = new Map<string, { chip: HTMLElement; label: HTMLElement }>();

  function add(name: string) {
    const { title } = cube.dimension(name);
    const label = html("b");
    const remove = button("×", () => selection.remove([name]));
    remove.ariaLabel = `Remove the brush on ${title}`;
    const chip = html("span", "chip", html("span", "", title), " ", label, remove);
    chip.dataset.dimension = name;
    clear.before(chip);
    chips.set(name, { chip, label });
    return { chip, label };
  }

  function update(): void {
    const { brushes } = selection;
    const focused = element.contains(document.activeElement) && document.activeElement;
    for (const [name, { chip }] of chips) {
      if (brushes.has(name)) continue;
      chip.remove();
      chips.delete(name);
    }
    for (const [name, { ranges, level, owner }] of brushes) {
      const { chip, label } = chips.get(name) ?? add(name);
      setText(label, brushLabel(level ?? cube.dimension(name), ranges));
      chip.classList.toggle("drill", isDrill(owner));
    }
    hint.toggleAttribute("hidden", brushes.size > 0);
    clear.toggleAttribute("hidden", brushes.size < 2);
    // The focus would otherwise fall back to the top of the page with the button that had it.
    if (focused && (!focused.isConnected || (focused === clear && clear.hidden)))
      (element.querySelector<HTMLElement>(".chip button") ?? element).focus();
  }

  selection.changed.listen(update);
  update();
  return element;
}
