/** What may be done at a call without changing the order in which things happen. */

import { contains } from "./syntax.js";

/** True for a value that nothing within `call`, and no function that it runs, can change. */
export function isStable(source, node, call) {
  if (node.type === "Literal") return !node.regex;
  if (node.type === "ThisExpression" || node.name === "undefined") return true;
  const variable = node.type === "Identifier" && source.variableOf(node);
  if (!variable) return false;
  const couldChange = (reference) =>
    reference.isWrite() &&
    (reference.from.variableScope !== variable.scope.variableScope ||
      contains(call, reference.identifier));
  return !variable.references.some(couldChange);
}

/** True if `parent` always evaluates `node`, and before it nothing that a call could affect. */
function startsWith(source, parent, node, call) {
  const stable = (other) => isStable(source, other, call);
  switch (parent.type) {
    case "UnaryExpression":
    case "VariableDeclarator":
      return true;
    case "MemberExpression":
      return parent.object === node;
    case "ConditionalExpression":
      return parent.test === node;
    case "LogicalExpression":
      return parent.left === node;
    case "BinaryExpression":
      return parent.left === node || stable(parent.left);
    case "AssignmentExpression": {
      const { left, right, operator } = parent;
      const isPlain = left.type === "Identifier" || (!left.computed && stable(left.object));
      return right === node && operator === "=" && isPlain;
    }
    case "CallExpression": {
      const before = parent.arguments.slice(0, parent.arguments.indexOf(node));
      return parent.callee === node || [parent.callee, ...before].every(stable);
    }
    default:
      return false;
  }
}

/** The statement that starts by making `call`, so that the callee's statements can go before it. */
export function statementStartedBy(source, call) {
  let node = call;
  while (startsWith(source, source.parent(node), node, call)) node = source.parent(node);
  const statement = source.parent(node);
  if (statement.type === "VariableDeclaration") {
    const isInBlock = source.parent(statement).type === "BlockStatement";
    return isInBlock && statement.declarations[0] === node ? statement : undefined;
  }
  return /^(Expression|Return|Throw|If)Statement$/.test(statement.type) ? statement : undefined;
}
