import { defineConfig } from "vitest/config";

// The tests lie outside this folder, where Node would not find its packages.
const alias = Object.fromEntries(
  ["culori", "fast-png"].map((name) => [
    name,
    new URL(`node_modules/${name}`, import.meta.url).pathname,
  ]),
);

export default defineConfig({
  server: { fs: { allow: [".."] } },
  assetsInclude: ["**/*.glsl"],
  resolve: { alias },
  test: { dir: "../tests/static", globals: true },
});
