/** A picture's canvas and its file. A browser may refuse a large one, or scramble what it holds. */
import { html } from "../dom/elements";
import { download } from "./download";

/** What every browser allows a canvas, iPhones included. */
const MOST = { side: 16_384, pixels: 4096 ** 2 };
/** Against fingerprinting, some browsers move a colour by a step or two, which nobody can see. */
const UNSEEN = 8;

/** A canvas for so many CSS pixels, with as many of the screen's pixels to each as it can have. */
export function blankPicture(width: number, height: number) {
  const fits = [MOST.side / Math.max(width, height), Math.sqrt(MOST.pixels / (width * height))];
  const ratio = Math.min(devicePixelRatio, ...fits);
  const [across, down] = [width, height].map((side) => Math.floor(side * ratio));
  const ctx = html("canvas", { width: across, height: down }).getContext("2d");
  if (!ctx) throw new Error("The browser has no memory for this picture. Close other tabs.");
  return { ctx, ratio };
}

/** Whether the page gets back what it draws. */
function readable(): boolean {
  const { ctx } = blankPicture(4, 4);
  const colour = [200, 40, 120, 255];
  ctx.fillStyle = `rgb(${colour.slice(0, 3).join()})`;
  ctx.fillRect(0, 0, ctx.canvas.width, ctx.canvas.height);
  const { data } = ctx.getImageData(0, 0, ctx.canvas.width, ctx.canvas.height);
  return data.every((byte, index) => Math.abs(byte - colour[index % 4]) <= UNSEEN);
}

export async function savePicture(picture: HTMLCanvasElement, title: string): Promise<void> {
  if (!readable()) {
    throw new Error(
      "This browser scrambles saved pictures, against fingerprinting. Allow this site to use canvas data, or take a screenshot.",
    );
  }
  const blob = await new Promise<Blob | null>((resolve) => picture.toBlob(resolve));
  if (!blob) throw new Error("The browser could not make a PNG this large. Take a screenshot.");
  download(blob, title, "png");
}
