/** As `.guides` sets it in the style sheet. */
export const TICK_FONT = '12px "Source Sans", system-ui, sans-serif';
export const LINE_HEIGHT = 13;

let ruler: OffscreenCanvasRenderingContext2D | null;

export function widthOf(text: string): number {
  ruler ??= new OffscreenCanvas(1, 1).getContext("2d");
  if (!ruler) return text.length * 7;
  ruler.font = TICK_FONT;
  return ruler.measureText(text).width;
}

export function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const letters = [...text].slice(0, Math.ceil(width / 2));
  while (letters.length > 1 && widthOf(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}
