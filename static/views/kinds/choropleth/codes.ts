/** The other names of the bundled regions. */
import isoCodes from "i18n-iso-countries/codes.json";
import english from "i18n-iso-countries/langs/en.json";
import { states } from "states-us";

/** Natural Earth shortens names to fit a map. */
const SHORTENED: Record<string, string> = {
  "Is.": "Islands",
  "I.": "Island",
  "Rep.": "Republic",
  "Dem.": "Democratic",
  "Ter.": "Territory",
  "Fr.": "French",
  "Eq.": "Equatorial",
  "N.": "Northern",
  "S.": "South",
  "W.": "Western",
};

/** Common names that neither ISO's list nor the atlas has, by alpha-2 code. */
const COMMON: Record<string, string[]> = {
  CC: ["Cocos Islands"],
  CV: ["Cabo Verde"],
  MM: ["Burma"],
  PS: ["Palestinian Territory", "Palestinian Territories"],
  SZ: ["Swaziland"],
  TL: ["East Timor"],
  VN: ["Viet Nam"],
};

export interface Names {
  label: string;
  aliases: string[];
}

/** `id` is the ISO numeric code, which disputed regions lack. */
export function countryNames(id: string | undefined, short: string): Names {
  const label = short.replace(/\S+/g, (word) => SHORTENED[word] ?? word);
  const codes = isoCodes.find(([alpha2, , numeric]) =>
    id ? numeric === id : short === "Kosovo" && alpha2 === "XK",
  );
  if (!codes) return { label, aliases: [short, label] };
  const [alpha2] = codes;
  const names = (english.countries as Record<string, string | string[]>)[alpha2] ?? [];
  const others = [...codes.slice(0, 3), ...(COMMON[alpha2] ?? []), ...[names].flat()];
  return { label, aliases: [short, label, ...others] };
}

/** `id` is the FIPS code. */
export function stateNames(id: string | undefined, label: string): Names {
  // The Census Bureau gives two territories their long names.
  const state = states.find(
    ({ name, territory }) =>
      (territory && label.endsWith(name)) || name.toLowerCase() === label.toLowerCase(),
  );
  const usual = state ? [state.name, state.abbreviation, `US-${state.abbreviation}`] : [];
  return { label, aliases: [label, id ?? label, ...usual] };
}
