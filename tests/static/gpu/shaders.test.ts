/** What some drivers cut to 16 bits, which no device in the tests does. */
import { readdirSync, readFileSync } from "node:fs";

const folder = new URL("../../../static/gpu/shaders/", import.meta.url);
const codeOf = (name: string) => readFileSync(new URL(name, folder), "utf8").replace(/\/\/.*/g, "");
const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
  name.endsWith(".glsl"),
);

test("there are shaders to check", () => expect(names.length).toBeGreaterThan(10));

test.each(names)("%s has no struct, and only types whose default is highp", (name) => {
  const code = codeOf(name);
  expect(code).not.toMatch(/\b(struct|mediump|lowp)\b/);
  for (const type of ["float", "int", ...(code.match(/\b[iu]?sampler\w+/g) ?? [])])
    expect(codeOf("field.glsl")).toContain(`precision highp ${type};`);
});
