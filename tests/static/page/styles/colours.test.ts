import { readFileSync } from "node:fs";
import * as culori from "culori";

/** In CIEDE2000, where about 2 is just noticeable. */
const DISTINCT = 9;
const difference = culori.differenceCiede2000();
const sheets = ["page/styles/theme.css", "views/kinds/canvas/canvas.css"]
  .map((path) => readFileSync(new URL(`../../../../static/${path}`, import.meta.url), "utf8"))
  .join("");

const VISIONS = {
  "full colour vision": (colour: object) => colour,
  protanopia: culori.filterDeficiencyProt(1),
  deuteranopia: culori.filterDeficiencyDeuter(1),
  tritanopia: culori.filterDeficiencyTrit(1),
};

const closest = (colours: object[]) =>
  Math.min(...colours.flatMap((a, at) => colours.slice(at + 1).map((b) => difference(a, b))));

describe.each(["light", "dark"])("the %s theme", (theme) => {
  describe.each(Object.entries(VISIONS))("with %s", (_, simulate) => {
    const seen = (...names: string[]) =>
      names.flatMap((name) => {
        const [light, dark] = sheets.matchAll(new RegExp(`--${name}:([^;]+);`, "g"));
        const texts = (theme === "dark" ? dark : light)[1].trim().split(/\s+/);
        return texts.map((text) => culori.lab65(culori.clampRgb(simulate(culori.rgb(text)))));
      });

    test("the selection stands out from the totals", () => {
      for (const grey of ["totals", "totals-line"])
        expect(closest(seen("accent", grey))).toBeGreaterThan(2 * DISTINCT);
    });

    test("categories, lines and the two sides of zero can be told apart", () => {
      expect(closest(seen("categories", "totals"))).toBeGreaterThan(DISTINCT);
      expect(closest(seen("overlays"))).toBeGreaterThan(DISTINCT);
      expect(closest(seen("ramp-diverging"))).toBeGreaterThan(DISTINCT);
    });

    test("more is always further from the paper", () => {
      const [paper, ...ramp] = seen("paper", "ramp-counts");
      const contrasts = ramp.map(({ l }) => Math.abs(l - paper.l));
      expect(contrasts).toEqual(contrasts.toSorted((a, b) => a - b));
    });
  });
});
