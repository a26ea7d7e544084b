/**
 * Writes one module's code. The upload tools send modules in any order and run each as it
 * arrives, so none may `require` another while it loads. It fetches what it imports when one of
 * its exports is first called, into plain variables, which are as quick as its own.
 */

import { reach } from "./program.js";
import { pass } from "./syntax.js";

const LINK = "$link";
const LINK_ONCE = `if (${LINK}) ${LINK}();`;

/** The parts that cannot run at load, because they need an import. */
function partsToDefer(parts, imported) {
  const late = new Set(imported);
  const deferred = [];
  for (const part of parts) {
    const needs = part.callsAtLoad ? reach(part.usesAtLoad) : part.usesAtLoad;
    if (![...needs].some((declaration) => late.has(declaration))) continue;
    deferred.push(part);
    late.add(part.owner);
  }
  return deferred;
}

/** The functions that a user can call first: exported ones, and those in exported objects. */
function entryFunctions({ exports, holds }) {
  const inValue = ({ parts }) => parts.flatMap(({ usesAtLoad }) => [...usesAtLoad]);
  return [...reach(Object.values(exports), inValue)]
    .filter((declaration) => holds.has(declaration))
    .flatMap(({ parts }) => parts.flatMap(({ functions }) => functions));
}

function importLines({ imports }, release) {
  return [...new Set(imports.map(({ from }) => from))].flatMap((lender) => [
    `const $${lender.name} = require("${lender.name}").${release}();`,
    ...imports
      .filter(({ from }) => from === lender)
      .map(({ declaration }) => {
        return `${declaration.name} = $${lender.name}[${lender.lends.indexOf(declaration)}];`;
      }),
  ]);
}

/** `release` names the function through which modules lend, so that two builds never mix. */
export function link(program, module, release) {
  const parts = program.parts.filter(({ owner }) => module.holds.has(owner));
  const imported = module.imports.map(({ declaration }) => declaration);
  const deferred = partsToDefer(parts, imported);
  const linkOnce = imported.length ? LINK_ONCE : "";

  const source = program.source.fresh();
  if (linkOnce) for (const node of entryFunctions(module)) source.prependTo(node, linkOnce);

  const isVariable = ({ node }) => node.type === "VariableDeclarator";
  const isLate = ({ owner }) => deferred.some((part) => part.owner === owner && isVariable(part));
  const statement = (part) => `${source.of(part.node)};`;
  const atLoad = (part) => {
    if (deferred.includes(part)) return isVariable(part) ? `var ${part.owner.name};` : "";
    return (isVariable(part) ? "var " : "") + statement(part);
  };
  const exported = ([name, declaration]) => {
    const isHere = module.holds.has(declaration) && !declaration.parts.some(isLate);
    if (isHere) return `exports.${name} = ${declaration.name};`;
    if (!declaration.functionNode)
      throw new Error(`${module.name}.${name} needs an import to load`);
    return `exports.${name} = function () { ${linkOnce} return ${declaration.name}.apply(this, arguments); };`;
  };

  const lines = parts.map(atLoad);
  if (linkOnce) {
    const steps = [...importLines(module, release), ...deferred.map(statement), `${LINK} = 0;`];
    lines.unshift(`var ${imported.map(({ name }) => name)};`);
    lines.push(`var ${LINK} = function () { ${steps.join("\n")} };`);
  }
  lines.push(...Object.entries(module.exports).map(exported));
  if (module.lends.length) {
    const lent = module.lends.map(({ name }) => name);
    lines.push(`exports.${release} = () => { ${linkOnce} return [${lent}]; };`);
  }
  // Storage takes no empty file.
  return lines.join("\n") || "exports.empty = true;";
}

/**
 * Has the rest of the program call the exports of the modules `names` through `require`, and those
 * of the `hidden` ones in a way that the upload tools do not follow.
 */
export const requireOnDemand = pass((source, names, hidden = []) => {
  for (const module of hidden) source.text.prepend(`const $${module}Name = String("${module}");\n`);
  for (const { exported, local } of source.tree.body.at(-1).specifiers) {
    const [module, member] = exported.name.split("$");
    if (![...names, ...hidden].includes(module)) continue;
    const name = hidden.includes(module) ? `$${module}Name` : `"${module}"`;
    for (const { identifier } of source.top.set.get(local.name).references)
      if (identifier !== local) source.replaceName(identifier, `require(${name}).${member}`);
  }
});
