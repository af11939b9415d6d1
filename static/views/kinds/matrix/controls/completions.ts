/** What the search box can find: fields and values, by any of their names. */
import { utcFormat } from "d3-time-format";
import type { Cube } from "../../../../data/model/cube";
import type { Dimension } from "../../../../data/model/dimensions/dimension";
import { slotLabel } from "../../../guides/labels";
import { isCategorical } from "../settings";

export interface Entry {
  field: Dimension;
  /** Absent for the field itself. */
  slot?: number;
  /** The first is the one on display. */
  names: string[];
  folded: string[];
}

export interface Completion {
  entry: Entry;
  /** The name that matched. */
  name: string;
}

/** Letters with a stroke, and ligatures, which Unicode does not take apart. */
const PLAIN: Record<string, string> = {
  ß: "ss",
  ø: "o",
  ł: "l",
  đ: "d",
  æ: "ae",
  œ: "oe",
  ı: "i",
  ς: "σ",
  _: " ",
};

export const fold = (text: string) =>
  text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[ßøłđæœıς_]/g, (letter) => PLAIN[letter]);

/** A name cut into what comes before the match, the match, and the rest. */
export function around(name: string, query: string): [string, string, string] {
  const letters = [...name];
  const folded = letters.map(fold);
  const wanted = fold(query).trim();
  const start = folded.join("").indexOf(wanted);
  const parts: [string, string, string] = ["", "", ""];
  let at = 0;
  for (const [index, letter] of letters.entries()) {
    const next = at + folded[index].length;
    const past = at >= start + wanted.length && next > at;
    parts[start < 0 || past || parts[2] ? 2 : next <= start ? 0 : 1] += letter;
    at = next;
  }
  return parts;
}

function otherNames(field: Dimension, slot: number): string[] {
  const { spec } = field;
  const key = field.key(slot);
  if (spec.type === "category") {
    const synonyms = spec.value_synonyms ?? {};
    return [String(key), ...(Object.hasOwn(synonyms, String(key)) ? synonyms[String(key)] : [])];
  }
  if (spec.type !== "cycle") return [String(key)];
  // 2024 began on a Monday.
  if (spec.unit === "day_of_week")
    return [utcFormat("%A")(new Date(Date.UTC(2024, 0, Number(key))))];
  if (spec.unit === "month_of_year")
    return [utcFormat("%B")(new Date(Date.UTC(2024, Number(key) - 1)))];
  return [];
}

export function entriesOf(cube: Cube, fields: readonly string[]): Entry[] {
  const entry = (field: Dimension, slot: number | undefined, given: string[]): Entry => {
    const names = [...new Set(given)];
    return { field, slot, names, folded: names.map(fold) };
  };
  return fields.flatMap((name) => {
    const field = cube.dimension(name);
    const { synonyms: ofField = [] } = field.spec;
    const synonyms = [...ofField, ...(cube.manifest.measures?.[name]?.synonyms ?? [])];
    const values = Array.from({ length: isCategorical(field) ? field.bins : 0 }, (_, bin) => {
      const slot = field.first + bin;
      return entry(field, slot, [slotLabel(field, slot), ...otherNames(field, slot)]);
    });
    return [entry(field, undefined, [field.title, name, ...synonyms]), ...values];
  });
}

/** The whole name, its start, the start of a word, or anywhere. */
function rankOf(name: string, wanted: string): number {
  const at = name.indexOf(wanted);
  if (at < 0) return Number.POSITIVE_INFINITY;
  if (at === 0) return name === wanted ? 0 : 1;
  return /[\p{L}\p{N}]/u.test(name[at - 1]) ? 3 : 2;
}

/** Best first; of equals, fields before values. */
export function complete(entries: readonly Entry[], query: string): Completion[] {
  const wanted = fold(query).trim();
  if (!wanted) return [];
  return entries
    .flatMap((entry) => {
      const ranks = entry.folded.map((name) => rankOf(name, wanted));
      const best = Math.min(...ranks);
      const rank = 2 * best + Number(entry.slot !== undefined);
      return Number.isFinite(best) ? [{ entry, name: entry.names[ranks.indexOf(best)], rank }] : [];
    })
    .sort((a, b) => a.rank - b.rank);
}
