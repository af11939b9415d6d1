/** Finds CSS that is too new. */
import { parse, walk } from "css-tree";
import { features, lacking } from "./support.js";

const { properties, selectors, types, "at-rules": atRules } = features.css;

const functionNamed = (name) =>
  [types, ...Object.values(types)].map((group) => group[name]).find(Boolean);

function unitNamed(unit) {
  if (/^[dsl]v/.test(unit)) {
    const size = { d: "dynamic", s: "small", l: "large" }[unit[0]];
    return types.length[`viewport_percentage_units_${size}`];
  }
  return types.length[unit.startsWith("cq") ? "container_query_length_units" : unit];
}

/** A node's name and feature. `declaration` is the one that it lies in. */
function featureOf(node, declaration) {
  const { type, name, property, unit, value } = node;
  const values = properties[declaration?.property];
  if (type === "Declaration") return [property, properties[property]];
  if (type === "Atrule") return [`@${name}`, atRules[name]];
  if (type === "Feature") return [name, atRules.media[name]];
  if (type.startsWith("Pseudo")) return [`:${name}`, selectors[name]];
  if (type === "NestingSelector") return ["nesting", selectors.nesting];
  if (type === "Function") return [`${name}()`, functionNamed(name)];
  if (type === "Dimension") return [unit, unitNamed(unit)];
  if (type === "Identifier" && values) return [`${declaration.property}: ${name}`, values[name]];
  if (type === "Operator" && value.trim() === "/") return ["content: … / …", values?.alt_text];
  return [];
}

/**
 * A line for each feature that a style sheet needs. It does not need what `@supports` guards, or a
 * property that the same block also has with a prefix that serves.
 */
export function tooNewInStyles(css) {
  const found = new Set();
  walk(parse(css, { parseCustomProperty: true }), function (node) {
    if (node.type === "Atrule" && node.name === "supports") return walk.skip;
    const { declaration, block } = this;
    const [name, feature] = featureOf(node, declaration);
    const prefixed = `-webkit-${(declaration ?? node).property}`;
    const prefix = block?.children.some(({ property }) => property === prefixed) && "-webkit-";
    const browsers = lacking(feature, prefix || undefined);
    if (browsers.length > 0) found.add(`no ${name} in ${browsers.join(", ")}`);
  });
  return [...found];
}
