import { html } from "../dom/elements";

/** A browser may start reading the file well after the click. */
const KEPT_MS = 60_000;

export function download(content: Blob, title: string, extension: string): void {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  const href = URL.createObjectURL(content);
  html("a", { href, download: `${words.join("-")}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}
