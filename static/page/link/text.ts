/** The spelling of a link's fragment, which docs/reference/links.md describes. */

/** `NAME=TEXT` for a brush, `VIEW:NAME=TEXT` for a view's setting, and `:NAME=TEXT` for the page's. */
export interface Entry {
  view?: string;
  name: string;
  /** Still escaped, since its punctuation has meaning. */
  text: string;
}

export type Scalar = string | number | boolean | null;

const LITERAL = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e-?\d+)?)$/;

export const escaped = (text: string) =>
  encodeURIComponent(text).replaceAll("%20", "+").replaceAll("%2F", "/");

/** Unlike `decodeURIComponent`, this takes an escape that was cut short. */
export const unescaped = (text: string) => new URLSearchParams(`=${text}`).get("") ?? "";

/** A plus would be read as a space. */
export const spellNumber = (value: number) => String(value).replace("+", "");

export const readNumber = (text: string) => (text === "" ? Number.NaN : Number(text));

/** A `$` marks text that would be read as something else, such as the code "12". */
export function spellScalar(value: Scalar): string {
  if (typeof value === "number") return spellNumber(value);
  if (typeof value !== "string") return String(value);
  return (LITERAL.test(value) ? "$" : "") + escaped(value);
}

export const readScalar = (text: string): Scalar =>
  LITERAL.test(text) ? JSON.parse(text) : unescaped(text.replace(/^\$/, ""));

/** What comes before a separator's first use, and what after, if it is there. */
export function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + separator.length)];
}

export function spellEntries(entries: readonly Entry[]): string {
  const parts = entries.map(({ view, name, text }) => {
    const scope = view === undefined ? "" : `${escaped(view)}:`;
    return `${scope}${escaped(name)}=${text}`;
  });
  // Mail and chat programs take punctuation at the end of a link for the sentence's.
  return parts.join("&").replace(/[.!'*~]$/, (last) => `%${last.charCodeAt(0).toString(16)}`);
}

/** Parts without a value are not ours: they may be an anchor, or the stub of a cut link. */
export function readEntries(fragment: string): Entry[] {
  return fragment.split("&").flatMap((part) => {
    const [key, text] = splitOnce(part, "=");
    if (text === undefined) return [];
    const [scope, name] = splitOnce(key, ":");
    const view = name === undefined ? undefined : unescaped(scope);
    return [{ view, name: unescaped(name ?? scope), text }];
  });
}
