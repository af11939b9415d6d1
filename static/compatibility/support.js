/** What MDN's data says of a feature in the oldest browsers. */
import { createRequire } from "node:module";
import { MINIMUM } from "./minimum.js";

export const features = createRequire(import.meta.url)("@mdn/browser-compat-data");

const noLater = (a, b) => a.localeCompare(b, "en", { numeric: true }) <= 0;

/** The browsers whose oldest version lacks a feature. A `prefix` asks about that form of it. */
export function lacking(feature, prefix) {
  const support = feature?.__compat?.support;
  const has = ([browser, oldest]) =>
    [support[browser] ?? []].flat().some((entry) => {
      const [added, removed] = [entry.version_added, entry.version_removed];
      if (entry.flags || entry.alternative_name || (entry.prefix ?? prefix) !== prefix)
        return false;
      const since = typeof added === "string" && added.replace("≤", "");
      return since && noLater(since, oldest) && !(removed && noLater(removed, oldest));
    });
  const browsers = support ? Object.entries(MINIMUM) : [];
  return browsers.filter((browser) => !has(browser)).map((browser) => browser.join(" "));
}
