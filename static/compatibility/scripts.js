/** Finds built-in calls that are too new. Only types tell a context's `reset` from a form's. */
import { relative, resolve } from "node:path";
import { isIdentifier, isObjectBindingPattern, isObjectLiteralExpression } from "typescript/ast/is";
import { API } from "typescript/sync";
import { features, lacking } from "./support.js";

const ES_NAMES = [
  [/^Readonly|Constructor$/g, ""],
  [/^(Big)?(Uint|Int|Float)\d+(Clamped)?Array$/, "TypedArray"],
  [/^IteratorObject$/, "Iterator"],
];

function identifiersIn(node, found = []) {
  if (isIdentifier(node)) found.push(node);
  node.forEachChild((child) => void identifiersIn(child, found));
  return found;
}

/** A key in braces stands for a member of what is taken apart, or of what is expected there. */
function memberFor(checker, { parent, text }) {
  const braces = parent.name?.text === text && parent.parent;
  let type;
  if (braces && isObjectBindingPattern(braces)) type = checker.getTypeAtLocation(braces);
  if (braces && isObjectLiteralExpression(braces)) type = checker.getContextualType(braces);
  const parts = type?.isUnionType() ? type.getTypes() : [type];
  return parts.map((part) => part && checker.getPropertyOfType(part, text)).find(Boolean);
}

/** The DOM's declarations link to their pages on MDN. The language's go by their owner's name. */
function featureOf(checker, symbol) {
  if (!symbol.declarations.some(({ path }) => /\/lib\.[\w.]+\.d\.ts$/.test(path))) return undefined;
  const comment = checker.getDocumentationCommentOfSymbol(symbol);
  const [, type, member] = /docs\/Web\/API\/(\w+)(?:\/(\w+))?/.exec(comment) ?? [];
  if (type)
    return member ? (features.api[type]?.[member] ?? features.api[member]) : features.api[type];
  const { builtins } = features.javascript;
  const owner = symbol.getParent()?.name;
  if (!owner) return builtins[symbol.name] ?? features.api[symbol.name];
  const plain = ES_NAMES.reduce((name, change) => name.replace(...change), owner);
  return builtins[plain]?.[symbol.name];
}

/** A line for each use in the sources of a TypeScript project. */
export function tooNewInScripts(config) {
  const api = new API({ cwd: process.cwd() });
  try {
    const [{ program, checker }] = api
      .createSnapshot({ openProjects: [resolve(config)] })
      .getProjects();
    const known = new Map();
    const names = program.getSourceFileNames().filter((name) => !name.endsWith(".d.ts"));
    return names.flatMap((name) => {
      const file = name.endsWith(".ts") && program.getSourceFile(name);
      const nodes = file ? identifiersIn(file) : [];
      const symbols = checker.getSymbolAtLocation(nodes);
      return nodes.flatMap((node, index) => {
        const symbol = memberFor(checker, node) ?? symbols[index];
        if (symbol && !known.has(symbol)) known.set(symbol, lacking(featureOf(checker, symbol)));
        if (!known.get(symbol)?.length) return [];
        const line = file.text.slice(0, node.end).split("\n").length;
        return `${relative(".", name)}:${line}: no ${node.text} in ${known.get(symbol).join(", ")}`;
      });
    });
  } finally {
    api.close();
  }
}
