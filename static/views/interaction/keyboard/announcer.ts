import { html, setText } from "../../dom/elements";

/** Makes an element a stop for the keyboard, and gives a way to tell a screen reader where it is. */
export function createAnnouncer(element: HTMLElement, name: string): (text: string) => void {
  const spoken = html("div", { className: "spoken", ariaLive: "polite", ariaAtomic: "true" });
  element.tabIndex = 0;
  element.role = "application";
  element.ariaLabel = name;
  element.append(spoken);
  return (text) => setText(spoken, text);
}
