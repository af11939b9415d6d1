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

/** Cuts from the middle: labels that share a long beginning differ at the end. */
export function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const letters = [...text];
  const cut = (kept: number) => {
    const tail = Math.floor(kept / 3);
    const [start, end] = [letters.slice(0, kept - tail), letters.slice(letters.length - tail)];
    return `${start.join("").trimEnd()}…${end.join("").trimStart()}`;
  };
  let kept = Math.min(letters.length - 1, Math.ceil(width / 3));
  while (kept > 1 && widthOf(cut(kept)) > width) kept--;
  return cut(Math.max(kept, 1));
}
