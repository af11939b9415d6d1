/** Holds the page to the oldest browsers. Syntax needs no check: esbuild lowers it, or fails. */
import { tooNewInScripts } from "./scripts.js";
import { tooNewInStyles } from "./styles.js";

/** What the page may use although a browser lacks it, and why. */
const OPTIONAL = [
  [/^no (cursor|resize)\b.* in safari_ios [\d.]+$/, "A touch screen has no use for it."],
  [/^no scrollbar-(width|color)\b/, "The scroll bars keep their usual look."],
  [/(legend|unmatched)\.ts:\d+: no name /, "Two of these panels can then be open at once."],
  [/: no body in firefox /, "It is a response's, but declared as a request's."],
];

/** A line for each thing in a TypeScript project or a style sheet that one of them lacks. */
export const tooNew = (config, css) =>
  [...tooNewInScripts(config), ...tooNewInStyles(css)].filter(
    (line) => !OPTIONAL.some(([pattern]) => pattern.test(line)),
  );
