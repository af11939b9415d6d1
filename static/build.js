import { rm } from "node:fs/promises";
import { build } from "esbuild";

const outdir = "../viewer/assets";

await rm(outdir, { recursive: true, force: true });
await build({
  entryPoints: {
    index: "page/index.html",
    icon: "page/icon.svg",
    tilecube: "page/main.ts",
    style: "page/style.css",
    worker: "data/worker.ts",
  },
  outdir,
  bundle: true,
  minify: true,
  format: "iife",
  target: "es2022",
  legalComments: "linked",
  assetNames: "[name]",
  loader: { ".glsl": "text", ".html": "copy", ".svg": "copy", ".woff2": "file" },
  logLevel: "warning",
});
