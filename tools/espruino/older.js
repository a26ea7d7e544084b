/** Passes for what the older releases of Espruino lack, and for the parser of its upload tools. */

import { isFunction, isPath, pass } from "./syntax.js";

/** Calls `edit` with a function that declares `$held` around a node, for a value of its own. */
const passWithVariable = (edit) =>
  pass((source) => {
    const owners = new Set();
    edit(source, (node) => owners.add(source.ancestors(node).find(isFunction)));
    for (const owner of owners) {
      // Functions must stay first in a body.
      const statements = owner?.body.body ?? [];
      const first = statements.find(({ type }) => type !== "FunctionDeclaration");
      if (first) source.text.appendLeft(first.start, "var $held;");
      else if (owner) source.prependTo(owner, "var $held;");
      else source.text.prepend("var $held;");
    }
  });

/** Up to 2v29, `make().field` throws if the field holds undefined, unless a variable has the object. */
export const holdObjects = passWithVariable((source, declareHeld) => {
  for (const node of source.nodes("MemberExpression")) {
    const isTemporary = /^(Call|New|Object)Expression$/.test(node.object.type);
    if (!isTemporary || node.computed || source.parent(node).callee === node) continue;
    source.text.prependRight(node.object.start, "($held = ").appendLeft(node.object.end, ")");
    declareHeld(node);
  }
});

/** The tools' minifier knows neither `??` nor a `catch` without a name, and reports them as errors. */
export const lowerNewSyntax = passWithVariable((source, declareHeld) => {
  for (const node of source.nodes("LogicalExpression")) {
    if (node.operator !== "??") continue;
    const [left, right] = [source.of(node.left), source.of(node.right)];
    const [first, again] = isPath(node.left) ? [left, left] : [`($held = ${left})`, "$held"];
    if (first !== left) declareHeld(node);
    source.replace(node, `(${first} == null ? (${right}) : ${again})`);
  }
  for (const { param, body } of source.nodes("CatchClause"))
    if (!param) source.text.prependRight(body.start, "($ignored)");
});

function isPlainArray(source, node) {
  if (node.callee?.property?.name === "slice") return isPlainArray(source, node.callee.object);
  const [definition] = (node.type === "Identifier" && source.variableOf(node)?.defs) || [];
  const isConstant = definition?.parent?.kind === "const" && definition.node.init;
  return (isConstant ? definition.node.init : node).type === "ArrayExpression";
}

/** Before 2v29 only plain arrays have `some` and `every`, but theirs take typed arrays too. */
export const borrowArrayMethods = pass((source) => {
  for (const call of source.nodes("CallExpression")) {
    const { object, property } = call.callee;
    if (!["some", "every"].includes(property?.name) || isPlainArray(source, object)) continue;
    const values = [object, ...call.arguments].map((value) => `(${source.of(value)})`);
    source.replace(call, `[].${property.name}.call(${values})`);
  }
});

/** Espruino cannot parse a `return` that is the very last word of a function. */
export const endReturns = pass((source) => {
  for (const node of source.nodes("ReturnStatement")) {
    const isLast = node.end + 1 === source.ancestors(node).find(isFunction).end;
    if (isLast && source.of(node) === "return") source.text.appendLeft(node.end, ";");
  }
});

/** The tools' minifier does not take `for...of` for a loop, and trips on a jump in one. */
export const lowerLoopsWithJumps = pass((source) => {
  for (const loop of source.nodes("ForOfStatement")) {
    if (!source.has(loop, "BreakStatement", "ContinueStatement")) continue;
    const [items, index] = [`$items${loop.start}`, `$index${loop.start}`];
    const head = `let ${items} = ${source.of(loop.right)}, ${index} = 0; ${index} < ${items}.length; ${index}++`;
    source.replace(
      loop,
      `for (${head}) { ${source.of(loop.left)} = ${items}[${index}]; ${source.of(loop.body)} }`,
    );
  }
});
