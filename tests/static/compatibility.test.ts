import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { tooNew } from "../../static/compatibility/check.js";
import { MINIMUM } from "../../static/compatibility/minimum.js";
import { features } from "../../static/compatibility/support.js";

const LONG = 300_000;
const folder = mkdtempSync(join(tmpdir(), "tilecube-"));
const read = (path: string) => readFileSync(path, "utf8");
afterAll(() => rmSync(folder, { recursive: true }));

test("the page needs nothing that the oldest browsers lack", { timeout: LONG }, () => {
  execFileSync(process.execPath, ["build.js", join(folder, "assets")]);
  expect(tooNew("tsconfig.json", read(join(folder, "assets/style.css")))).toEqual([]);
});

test("newer calls and styles are found, and their namesakes are not", { timeout: LONG }, () => {
  const config = join(folder, "tsconfig.json");
  writeFileSync(config, JSON.stringify({ compilerOptions: { lib: ["esnext", "dom"], types: [] } }));
  const script = `
    declare const ctx: CanvasRenderingContext2D | undefined, form: HTMLFormElement;
    form.reset();
    ctx?.reset();
    AbortSignal.any([AbortSignal.timeout(1)]);
    const { checkVisibility } = form;
    const wanted: Partial<HTMLElement> = { popover: "auto", hidden: true };
    Promise.withResolvers();
    new Set([1].toReversed()).union(new Set());
    requestIdleCallback(() => new Map().keys().toArray());`;
  writeFileSync(join(folder, "new.ts"), script);
  const css = `
    @starting-style { a { opacity: 0 } }
    a:has(b):popover-open { color: light-dark(red, blue); width: 1cap; height: 1dvh }
    a { text-wrap: balance; content: "a" / ""; user-select: none }
    b { -webkit-backdrop-filter: none; backdrop-filter: none }
    @supports (zoom: 2) { a { zoom: 2 } }`;
  const named = tooNew(config, css).map((line: string) => /no (.*) in /.exec(line)?.[1]);
  expect(named).toEqual([
    ...["reset", "any", "checkVisibility", "popover", "withResolvers", "union"],
    ...["requestIdleCallback", "toArray", "@starting-style", ":popover-open", "light-dark()"],
    ...["cap", "text-wrap", "text-wrap: balance", "content: … / …"],
    ...["user-select"],
  ]);
});

test("the notice names the oldest browsers, and its test lets in no older ones", () => {
  const { chrome, firefox, safari } = MINIMUM;
  const words = `Chrome or Edge ${chrome}, Firefox ${firefox}, Safari ${safari}`;
  for (const path of ["page/index.html", "../docs/guides/page.md", "../README.md"])
    expect(read(path).replace(/\s+/g, " "), path).toContain(words);

  const { types, selectors } = features.css;
  const probes = {
    "color-mix(": types.color["color-mix"],
    ":has(": selectors.has,
    "1lh": types.length.lh,
  };
  const [condition] = /^@supports.*/m.exec(read("page/status/notices.css")) ?? [""];
  const used = Object.entries(probes).filter(([text]) => condition.includes(text));
  for (const [browser, oldest] of Object.entries(MINIMUM)) {
    const since = used.map(([, { __compat }]) => [__compat.support[browser]].flat()[0]);
    expect(Math.max(...since.map((it) => Number(it.version_added))), browser).toBe(Number(oldest));
  }
});
