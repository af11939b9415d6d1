/**
 * Draws elements on a canvas where the browser laid them out. It knows only the CSS that charts
 * use. Unlike an SVG image of the page, it has the page's fonts and needs no inline styles.
 */
import { type Context2D, clearedContext } from "../dom/context-2d";

/** Controls, and what only follows the pointer or the keys. */
const LEFT_OUT = [
  ".tools, .menu, .play-bar, .spot, .cursor, .how, .wheel-hint, .spoken, .pointed, .panel, .note button",
  "figcaption :is(button, progress, h2), .controls > :not(.badge), .infobox label",
].join();
const HATCH = { width: 1.5, pitch: 5 };
const FILTERS = [
  ["grayscale", "saturation"],
  ["invert", "difference"],
] as const;
const STOP = /(rgba?\([^)]*\)) ([\d.e-]+)%/g;

const fontOf = ({ fontStyle, fontWeight, fontSize, fontFamily }: CSSStyleDeclaration) =>
  `${fontStyle} ${fontWeight} ${fontSize} ${fontFamily}`;

function traceText(ctx: Context2D, node: Text, style: CSSStyleDeclaration): void {
  const range = document.createRange();
  ctx.font = fontOf(style);
  ctx.fillStyle = style.color;
  // Word by word, since the text may wrap.
  for (const { 0: word, index } of node.data.matchAll(/\S+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { left, top, width } = range.getBoundingClientRect();
    ctx.fillText(word, left, top + ctx.measureText(word).fontBoundingBoxAscent, width);
  }
}

/** Words that a style sheet puts in an empty element. */
function traceContent(ctx: Context2D, element: Element, style: CSSStyleDeclaration): void {
  const [, words] = getComputedStyle(element, "::before").content.match(/^"(.+)"$/) ?? [];
  if (!words) return;
  const { left, right, top, height } = element.getBoundingClientRect();
  const ending = style.justifyContent === "end";
  ctx.font = fontOf(style);
  Object.assign(ctx, { fillStyle: style.color, textBaseline: "middle" });
  ctx.fillText(words, ending ? right - ctx.measureText(words).width : left, top + height / 2);
}

function traceShape(ctx: Context2D, shape: SVGGraphicsElement, style: CSSStyleDeclaration): void {
  const { a, b, c, d, e, f } = shape.getScreenCTM() ?? new DOMMatrix();
  const at = (name: string) => shape.getAttribute(name) ?? 0;
  const alpha = ctx.globalAlpha;
  ctx.transform(a, b, c, d, e, f);
  ctx.fillStyle = style.fill;
  if (shape instanceof SVGTextElement) {
    if (shape.getNumberOfChars() === 0) return;
    const { x, y } = shape.getStartPositionOfChar(0);
    ctx.font = fontOf(style);
    ctx.fillText(shape.textContent, x, y, shape.getBBox().width);
    return;
  }
  const outlines: Record<string, string> = {
    line: `M${at("x1")},${at("y1")}L${at("x2")},${at("y2")}`,
    rect: `M${at("x")},${at("y")}h${at("width")}v${at("height")}h-${at("width")}z`,
    polyline: `M${at("points")}`,
  };
  const path = new Path2D(shape.getAttribute("d") ?? outlines[shape.tagName]);
  ctx.globalAlpha = alpha * Number(style.fillOpacity);
  if (style.fill !== "none") ctx.fill(path, style.fillRule as CanvasFillRule);
  ctx.globalAlpha = alpha * Number(style.strokeOpacity);
  ctx.strokeStyle = style.stroke;
  ctx.lineWidth = Number.parseFloat(style.strokeWidth);
  ctx.lineCap = style.strokeLinecap as CanvasLineCap;
  ctx.lineJoin = "round";
  if (style.stroke !== "none") ctx.stroke(path);
}

/** The stripes of an estimate, as status.css has them. */
function traceHatching(ctx: Context2D, element: Element, style: CSSStyleDeclaration): void {
  const { left, top, bottom, width, height } = element.getBoundingClientRect();
  ctx.save();
  ctx.beginPath();
  ctx.rect(left, top, width, height);
  ctx.clip();
  ctx.beginPath();
  for (let x = left; x < left + width + height; x += HATCH.pitch * Math.SQRT2) {
    ctx.moveTo(x, top);
    ctx.lineTo(x - height, bottom);
  }
  ctx.strokeStyle = style.getPropertyValue("--paper");
  ctx.lineWidth = HATCH.width;
  ctx.stroke();
  ctx.restore();
}

function traceBox(ctx: Context2D, element: Element, style: CSSStyleDeclaration): void {
  const { left, top, right, bottom, width, height } = element.getBoundingClientRect();
  ctx.fillStyle = style.backgroundColor;
  if (style.backgroundImage.startsWith("linear-gradient(to right")) {
    const ramp = ctx.createLinearGradient(left, 0, right, 0);
    for (const [, colour, percent] of style.backgroundImage.matchAll(STOP)) {
      ramp.addColorStop(Number(percent) / 100, colour);
    }
    ctx.fillStyle = ramp;
  }
  ctx.fillRect(left, top, width, height);
  if (style.backgroundImage.startsWith("repeating-linear-gradient"))
    traceHatching(ctx, element, style);
  const rule = (colour: string, thickness: string, x: number, y: number, length: number) => {
    ctx.fillStyle = colour;
    ctx.fillRect(x, y, length, Number.parseFloat(thickness));
  };
  rule(style.borderTopColor, style.borderTopWidth, left, top, width);
  rule(style.borderBottomColor, style.borderBottomWidth, left, bottom - 1, width);
  if (element.matches(".key .line")) {
    rule(style.getPropertyValue("--line"), "2", left, top + height / 2, 12);
  }
  if (style.outlineStyle !== "none" && !element.matches(":focus")) {
    ctx.strokeStyle = style.outlineColor;
    ctx.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
  }
  if (style.overflow !== "visible") {
    ctx.beginPath();
    ctx.rect(left, top, width, height);
    ctx.clip();
  }
}

/** The filters of a raster base map, as blends: Safari's contexts have no `filter`. */
function filtered(image: CanvasImageSource, filter: string, width: number, height: number) {
  if (filter === "none") return image;
  const ctx = clearedContext(document.createElement("canvas"), width, height);
  ctx.drawImage(image, 0, 0, width, height);
  ctx.fillStyle = "white";
  for (const [name, blend] of FILTERS) {
    ctx.globalCompositeOperation = blend;
    if (filter.includes(name)) ctx.fillRect(0, 0, width, height);
  }
  ctx.globalCompositeOperation = "destination-in";
  ctx.drawImage(image, 0, 0, width, height);
  return ctx.canvas;
}

const depthOf = (node: Node) =>
  (node instanceof Element && Number(getComputedStyle(node).zIndex)) || 0;

const isShown = (element: Element, { display, visibility }: CSSStyleDeclaration) =>
  display !== "none" &&
  visibility === "visible" &&
  !element.matches("details:not([open]) > :not(summary)");

/** Draws what `trace` leaves out because it lies behind the stage, as a base map does. */
export function traceBehind(
  ctx: Context2D,
  element: Element,
  images: Map<Element, CanvasImageSource>,
): void {
  for (const child of element.children) if (depthOf(child) < 0) trace(ctx, child, images);
}

/** The context's units are the window's CSS pixels. Only the images in `images` are drawn. */
export function trace(
  ctx: Context2D,
  element: Element,
  images: Map<Element, CanvasImageSource>,
): void {
  const style = getComputedStyle(element);
  if (element.matches(LEFT_OUT) || !isShown(element, style)) return;
  ctx.save();
  ctx.globalAlpha *= Number(style.opacity);
  if (element instanceof SVGGeometryElement || element instanceof SVGTextElement) {
    traceShape(ctx, element, style);
  } else {
    traceBox(ctx, element, style);
    const { left, top, width, height } = element.getBoundingClientRect();
    const image = element instanceof HTMLCanvasElement ? element : images.get(element);
    if (image && width * height > 0)
      ctx.drawImage(filtered(image, style.filter, width, height), left, top, width, height);
    if (!element.hasChildNodes()) traceContent(ctx, element, style);
    for (const node of [...element.childNodes].sort((a, b) => depthOf(a) - depthOf(b))) {
      if (node instanceof Text) traceText(ctx, node, style);
      else if (node instanceof Element && depthOf(node) >= 0) trace(ctx, node, images);
    }
  }
  ctx.restore();
}
