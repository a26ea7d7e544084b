import { parse } from "acorn";
import { simple } from "acorn-walk";
import MagicString from "magic-string";
import { minify as terser } from "terser";
import { classesToClosures } from "./classes-to-closures.js";
import { internalNames } from "./internal-names.js";

const { shortenable, privates } = internalNames(["src", "targets/espruino"]);

/** `const` becomes `let`, and a global that is named often enough gets a name that can be shortened. */
function shorten(code) {
  const text = new MagicString(code);
  const uses = new Map([["Uint8Array", []]]);
  simple(parse(code, { ecmaVersion: "latest" }), {
    VariableDeclaration: ({ kind, start }) =>
      kind === "const" && text.update(start, start + 5, "let"),
    Identifier: (node) => uses.get(node.name)?.push(node),
  });
  for (const [name, nodes] of uses) {
    if (nodes.length < 4) continue;
    for (const { start, end } of nodes) text.update(start, end, `$${name}`);
    // By way of globalThis, or terser would put the long name back.
    text.prepend(`let $${name} = globalThis.${name};\n`);
  }
  return text.toString();
}

/**
 * Modules that reach into each other must be minified by the same minifier, one after the other,
 * so that they agree on the short names. `alsoInternal` names the exports that they share.
 */
export function createMinifier(alsoInternal = []) {
  const nameCache = {};
  const regex = new RegExp(`^(${[...shortenable, ...alsoInternal].join("|")})$`);
  return async (code) => {
    delete nameCache.vars;
    const result = await terser(shorten(classesToClosures(code, privates)), {
      ecma: 2020,
      toplevel: true,
      nameCache,
      // Espruino hoists nothing, so functions must come first in the text. Inlining at a higher
      // level would declare variables below their use.
      compress: { passes: 3, hoist_funs: true, inline: 1, unsafe_arrows: true, pure_getters: true },
      mangle: { properties: { regex, builtins: true, undeclared: true } },
    });
    return result.code.replaceAll("globalThis.", "");
  };
}
