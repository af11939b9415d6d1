import { defineConfig } from "vitest/config";

export default defineConfig({
  server: { fs: { allow: [".."] } },
  // The tests lie outside this folder, where Node would not find its packages.
  resolve: { alias: { culori: new URL("node_modules/culori", import.meta.url).pathname } },
  test: { dir: "../tests/static", globals: true },
});
