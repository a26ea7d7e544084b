import { parse } from "acorn";
import { ancestor, simple } from "acorn-walk";
import MagicString from "magic-string";
import { minify as terser } from "terser";
import { internalNames } from "./internal-names.js";

const shortenable = internalNames(["src", "targets/espruino"]);

/** From this many uses on, a local name is shorter than `this` or a global. */
const WORTH_A_NAME = 4;

/** Does what terser does not: `const` becomes `let`, and long words get names that it can shorten. */
function shorten(code) {
  const text = new MagicString(code);
  const uses = new Map(["Uint8Array", "Math", "undefined"].map((name) => [name, []]));
  simple(parse(code, { ecmaVersion: "latest" }), {
    VariableDeclaration: ({ kind, start }) =>
      kind === "const" && text.update(start, start + 5, "let"),
    Identifier: (node) => uses.get(node.name)?.push(node),
    MethodDefinition({ value: { body } }) {
      const nodes = [];
      let inArrow = false;
      ancestor(body, {
        ThisExpression(node, _, path) {
          nodes.push(node);
          inArrow ||= path.some(({ type }) => type === "ArrowFunctionExpression");
        },
      });
      // Espruino loses `this` in an arrow function that contains another one.
      if (nodes.length < WORTH_A_NAME && !inArrow) return;
      for (const { start, end } of nodes) text.update(start, end, "$this");
      const callsSuper = body.body[0].expression?.callee?.type === "Super";
      text.appendLeft(callsSuper ? body.body[0].end : body.start + 1, "let $this = this;");
    },
  });
  for (const [name, nodes] of uses) {
    if (nodes.length < WORTH_A_NAME) continue;
    for (const { start, end } of nodes) text.update(start, end, `$${name}`);
    // By way of globalThis, or terser would put the long name back.
    text.prepend(`let $${name} = globalThis.${name};\n`);
  }
  return text.toString();
}

/**
 * Modules that reach into each other must be minified by the same minifier, one after the other,
 * so that they agree on the short names. `alsoInternal` names the exports that they share.
 * A leaf, whose own names nothing else uses, leaves those free for the next module.
 */
export function createMinifier(alsoInternal = []) {
  const shared = {};
  const regex = new RegExp(`^(${[...shortenable, ...alsoInternal].join("|")})$`);
  return async (code, isLeaf) => {
    const nameCache = isLeaf ? structuredClone(shared) : shared;
    delete nameCache.vars;
    const result = await terser(shorten(code), {
      ecma: 2020,
      toplevel: true,
      // Espruino takes 1e4 for a float, which needs a memory block of its own.
      format: { keep_numbers: true },
      nameCache,
      // Espruino hoists nothing, so functions must come first in the text. Inlining at a higher
      // level would declare variables below their use.
      compress: { passes: 3, hoist_funs: true, inline: 1, unsafe_arrows: true, pure_getters: true },
      mangle: { properties: { regex, builtins: true, undeclared: true } },
    });
    return (
      result.code
        .replace("=globalThis.undefined", "")
        .replaceAll("globalThis.", "")
        // Espruino takes only a plain name after `extends`.
        .replace(/class (\S+) extends (\S+?\.\S+?)\{/, "let Base=$2;class $1 extends Base{")
    );
  };
}
