import type { Member } from "../core/view";
import { afterPaint, type Context } from "../core/view";
import { html } from "../dom/elements";
import { cssColour } from "../dom/theme";
import { brushLabel } from "../guides/labels";
import { blankPicture } from "./png";
import { trace, traceBehind } from "./tracing";

const MARGIN = 14;
const LINE = { title: 19, note: 16 };
const DESCENT = 4;

/** One image from another origin would lock the canvas, unless its server allows a copy. */
async function readable(image: HTMLImageElement): Promise<[Element, CanvasImageSource][]> {
  if (!image.complete || image.naturalWidth === 0) return [];
  if (image.src.startsWith("blob:")) return [[image, image]];
  const copy = Object.assign(new Image(), { crossOrigin: "anonymous", src: image.src });
  return copy.decode().then(
    () => [[image, copy]],
    () => [],
  );
}

/** Away from the page, a chart has to say itself which rows it shows and where they are from. */
function footnotes(owner: string, { cube, selection, display }: Context): string[] {
  const brushes = [...selection.brushes].flatMap(([name, brush]) => {
    const dimension = brush.level ?? cube.dimension(name);
    if (brush.owner === owner) return [];
    return `${dimension.title}: ${brushLabel(dimension, brush.ranges)}`;
  });
  const grey = display.scaledToSelection ? "" : ` Grey shows all ${cube.noun}.`;
  const selected = brushes.length > 0 && `Selected by ${brushes.join("; ")}.${grey}`;
  return [selected, cube.manifest.credit].filter((note) => typeof note === "string");
}

function wrap(ctx: CanvasRenderingContext2D, font: string, text: string, width: number): string[] {
  const lines: string[] = [];
  ctx.font = font;
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && ctx.measureText(longer).width <= width)
      lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** Above any play bar, and without the room that a small matrix leaves empty. */
function bottomOf(element: HTMLElement): number {
  const bottom = (part: Element) => part.getBoundingClientRect().bottom;
  const parts = [...element.querySelectorAll(".sheet, .infobox")];
  if (parts.length > 0) return Math.max(...parts.map(bottom));
  return bottom(element) - (element.querySelector(".play-bar")?.clientHeight ?? 0);
}

function compose(
  element: HTMLElement,
  notes: string[],
  images: Map<Element, CanvasImageSource>,
  { stage, display, cube }: Context,
): HTMLCanvasElement {
  const ruler = html("canvas").getContext("2d") as CanvasRenderingContext2D;
  const box = element.getBoundingClientRect();
  const height = Math.min(bottomOf(element), box.bottom) - box.top;
  const style = getComputedStyle(element);
  const [bold, small] = ["650 15px", "12px"].map((size) => `${size} ${style.fontFamily}`);
  // The page cuts a long title short. Here it grows upwards, clear of the badge.
  const title = element.querySelector("h2")?.textContent ?? cube.manifest.title ?? "";
  const crowded = element.querySelector("figcaption .badge")?.textContent;
  const heading = [...wrap(ruler, bold, title, box.width), ...(crowded ? [""] : [])];
  const foot = notes.flatMap((note) => wrap(ruler, small, note, box.width));
  const above = MARGIN + (heading.length - 1) * LINE.title;
  const below = foot.length * LINE.note + MARGIN;
  const { ctx, ratio } = blankPicture(box.width + 2 * MARGIN, above + height + below);
  const picture = ctx.canvas;
  ctx.fillStyle = cssColour(display.theme.paper);
  ctx.fillRect(0, 0, picture.width, picture.height);
  // Whole pixels, or the marks would be blurred.
  const [x, y] = [MARGIN - box.left, above - box.top].map((shift) => Math.round(shift * ratio));
  ctx.setTransform(ratio, 0, 0, ratio, x, y);
  traceBehind(ctx, element, images);
  stage.copy(ctx, element, ratio);
  trace(ctx, element, images);
  const write = (lines: string[], font: string, colour: string, top: number, pitch: number) => {
    Object.assign(ctx, { font, fillStyle: style.getPropertyValue(colour) });
    for (const [index, line] of lines.entries())
      ctx.fillText(line, box.left, top + (index + 1) * pitch, box.width);
  };
  write(heading, bold, "--ink", box.top - above + MARGIN - DESCENT, LINE.title);
  write(foot, small, "--muted", box.top + height, LINE.note);
  return picture;
}

/** A view as it looks now, without its controls. `owner` is its id. */
export async function pictureOf(element: HTMLElement, owner: string, context: Context) {
  const { stage, members } = context;
  const images = await Promise.all([...element.querySelectorAll("img")].map(readable));
  const loading = ({ visible, feed, element: own }: Member) =>
    visible && feed?.state === "loading" && element.contains(own);
  const done = new AbortController();
  stage.include(element, done.signal);
  try {
    await afterPaint(context, () => ![...members.values()].some(loading));
    return compose(element, footnotes(owner, context), new Map(images.flat()), context);
  } finally {
    done.abort();
  }
}
