import { menu } from "../../views/dom/choices";
import { button, html, setText } from "../../views/dom/elements";

interface Offer {
  title: string;
  action: string;
  field: HTMLInputElement | HTMLTextAreaElement;
  content: () => string;
}

async function copy(field: Offer["field"]): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    // Plain HTTP has no clipboard, and an iframe may be refused it. Copying a selection still works.
    field.select();
    return document.execCommand("copy");
  }
}

/** The control that copies the page's link, or its selection as SQL. */
export function createShare(
  link: () => string,
  sql: () => string,
  signal: AbortSignal,
): { element: HTMLElement; update(): void } {
  const offers: Offer[] = [
    { title: "This page as it is now", action: "Copy link", field: html("input"), content: link },
    {
      title: "The selection, in DuckDB’s SQL",
      action: "Copy as SQL",
      field: html("textarea", { rows: 4 }),
      content: sql,
    },
  ];
  const rows = offers.map(({ title, action, field, content }) => {
    Object.assign(field, { readOnly: true, spellcheck: false });
    const outcome = html("span", { className: "outcome", role: "status" });
    const fill = () => {
      field.value = content();
      setText(outcome, "");
    };
    const press = async () => {
      for (const row of rows) row.fill();
      setText(outcome, (await copy(field)) ? "Copied" : "Copy the selected text");
    };
    const label = html("label", "", title, field);
    return { fill, element: html("div", "offer", label, outcome, button(action, press)) };
  });
  const panel = html("div", "panel share", ...rows.map(({ element }) => element));
  const element = menu("Share", panel, signal);
  const update = () => {
    if (element.open) for (const { fill } of rows) fill();
  };
  element.addEventListener("toggle", update);
  return { element, update };
}
