import { html } from "../../../dom/elements";
import { formatCount } from "../../../guides/labels";
import { isAdding } from "../../../interaction/pointers";
import { around, type Completion, complete, type Entry } from "./completions";

const LISTED = 10;

let boxes = 0;

export interface Finder {
  entries(): Entry[];
  /** Lights up the listed matches in the matrix; `active` is the one that Enter would choose. */
  light(matches: readonly Entry[], active?: Entry): void;
  choose(entry: Entry, adding: boolean): void;
}

function optionOf({ entry, name }: Completion, query: string): HTMLElement {
  const [before, match, after] = around(name, query);
  const marked = [before, html("mark", "", match), after];
  const [shown] = entry.names;
  const words = name === shown ? marked : [shown, " ", html("small", "", ...marked)];
  const kind = entry.slot === undefined ? "field" : entry.field.title;
  return html("li", { role: "option" }, html("span", "", ...words), " ", html("small", "", kind));
}

/** A combobox that completes the names of fields and values. */
export function createSearch(finder: Finder): HTMLElement {
  const input = html("input", {
    type: "search",
    placeholder: "Find a field or value",
    autocomplete: "off",
    spellcheck: false,
    role: "combobox",
    ariaLabel: "Find a field or value",
    ariaAutoComplete: "list",
    ariaExpanded: "false",
  });
  const list = html("ul", { id: `matches-${boxes++}`, role: "listbox", ariaLabel: "Matches" });
  const rest = html("p", { role: "status" });
  const panel = html("div", { className: "matches", hidden: true }, list, rest);
  input.setAttribute("aria-controls", list.id);
  let entries: Entry[] | undefined;
  let listed: Entry[] = [];
  let active = 0;

  function activate(index: number): void {
    active = index;
    for (const [i, option] of [...list.children].entries())
      option.ariaSelected = String(i === index);
    if (listed[index]) input.setAttribute("aria-activedescendant", `${list.id}-${index}`);
    else input.removeAttribute("aria-activedescendant");
    finder.light(listed, listed[index]);
  }

  function show(query: string): void {
    entries ??= finder.entries();
    const found = complete(entries, query);
    const options = found.slice(0, LISTED).map((completion, index) => {
      const option = optionOf(completion, query);
      option.id = `${list.id}-${index}`;
      option.addEventListener("pointermove", () => index === active || activate(index));
      option.addEventListener("click", (event) => choose(completion.entry, isAdding(event)));
      return option;
    });
    listed = found.slice(0, LISTED).map(({ entry }) => entry);
    list.replaceChildren(...options);
    rest.textContent = found.length > LISTED ? `${formatCount(found.length - LISTED)} more` : "";
    if (found.length === 0) rest.textContent = "No field or value has this in its name.";
    panel.hidden = !query.trim();
    input.ariaExpanded = String(!panel.hidden);
    activate(0);
  }

  function choose(entry: Entry, adding: boolean): void {
    input.value = "";
    show("");
    finder.choose(entry, adding);
  }

  input.addEventListener("input", () => show(input.value));
  input.addEventListener("focus", () => show(input.value));
  input.addEventListener("blur", () => show(""));
  // A press on the list would take the focus, and close the list before the click.
  panel.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    const { key, isComposing } = event;
    const step = key === "ArrowDown" ? 1 : key === "ArrowUp" ? -1 : 0;
    if (isComposing) return;
    if (step && listed.length > 0) activate((active + step + listed.length) % listed.length);
    else if (key === "Enter" && listed[active]) choose(listed[active], isAdding(event));
    else if (key === "Escape") {
      input.value = "";
      show("");
    } else return;
    event.preventDefault();
  });
  return html("div", "search", input, panel);
}
