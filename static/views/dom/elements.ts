/** Strings become text nodes, so a label can never turn into markup. */
export type Child = Node | string;

/** An element's properties, or just its class. */
type Properties<Kind> = Partial<Kind> | string;

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<HTMLElementTagNameMap[Tag]> = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (typeof properties !== "string") Object.assign(element, properties);
  else if (properties) element.className = properties;
  element.append(...children);
  return element;
}

export type Attributes = Record<string, string | number>;

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function button(
  label: string,
  action: (event: MouseEvent) => void,
  properties: Properties<HTMLButtonElement> = "",
): HTMLButtonElement {
  const element = html("button", properties, label);
  element.type = "button";
  element.addEventListener("click", action);
  return element;
}

/** `path` is drawn in a square of 16. */
export function icon(path: string): SVGElement {
  const drawing = svg("path", { d: path });
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, drawing);
}

export function iconButton(path: string, name: string, action: () => void): HTMLButtonElement {
  const element = button("", action, { ariaLabel: name, title: name });
  element.append(icon(path));
  return element;
}

/** Shows one control in place of another, and hands it the focus if that had it. */
export function swap(from: HTMLElement, to: HTMLElement): void {
  const focused = document.activeElement === from;
  [from.hidden, to.hidden] = [true, false];
  if (focused) to.focus();
}

/** Writing the same text again would still cost a layout. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setData(element: HTMLElement, name: string, value: string): void {
  if (element.dataset[name] !== value) element.dataset[name] = value;
}

export interface Rectangle {
  left: number;
  top: number;
  width: number;
  height: number;
}

export function position({ style }: HTMLElement, box: Rectangle): void {
  for (const side of ["left", "top", "width", "height"] as const) style[side] = `${box[side]}px`;
}
