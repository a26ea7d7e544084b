/** Finds what Espruino cannot run, or runs differently, in a finished file. */

import { parse } from "acorn";
import { findNodeAt, fullAncestor, simple } from "acorn-walk";
import { analyze } from "eslint-scope";

const FAILING_SYNTAX = {
  ArrayPattern: "destructuring",
  ObjectPattern: "destructuring",
  AssignmentPattern: "a default parameter",
  RestElement: "a rest parameter",
  SpreadElement: "spread",
  ChainExpression: "optional chaining",
  LabeledStatement: "a label",
  TaggedTemplateExpression: "a tagged template",
};

/**
 * The built-in methods that the bundles may call. A test looks for each in the real interpreter.
 * `some` and `every` are absent because typed arrays have them only from 2v29 on.
 */
export const METHODS = {
  "[]": "concat filter find findIndex forEach includes indexOf join map pop push reduce reverse shift slice sort splice unshift",
  '""': "endsWith includes padStart replace split startsWith substr toLowerCase toString",
  "new Uint8Array(1)": "fill forEach indexOf map reduce set subarray",
  "new DataView(new ArrayBuffer(1))":
    "getFloat64 getInt32 getUint8 getUint16 getUint32 setFloat64 setInt32 setUint16 setUint32",
  "Promise.resolve()": "then catch",
  "(() => {})": "apply bind call",
  "/x/": "test",
  Array: "isArray",
  Date: "now",
  Math: "abs ceil floor max min pow",
  JSON: "parse stringify",
  Object: "assign defineProperty getPrototypeOf keys",
  String: "fromCharCode",
  Promise: "reject resolve",
};

export const GLOBALS = (
  "Array ArrayBuffer DataView Date Error Infinity NaN Int16Array JSON Math Object Promise String Uint8Array Int32Array isFinite isNaN parseInt undefined " +
  "E Modules atob Pin SPI global process clearTimeout clearWatch digitalRead digitalWrite getTime pinMode require setTimeout setWatch"
).split(" ");

const allowedMethods = new Set(Object.values(METHODS).join(" ").split(" "));
const builtIns = [
  Array,
  Function,
  String,
  Number,
  Object,
  Promise,
  Math,
  Date,
  DataView,
  ArrayBuffer,
  RegExp,
  Object.getPrototypeOf(Uint8Array),
];
const builtInMethods = new Set(
  builtIns.flatMap((type) => [type, type.prototype ?? {}].flatMap(Object.getOwnPropertyNames)),
);

const isFunction = ({ type }) => /Function/.test(type);

/** Before 2v25, `a + (a = 1)` reads the first `a` last. */
function changesLeftOperand({ type, left, right }) {
  if (type !== "BinaryExpression" || left.type !== "Identifier") return false;
  const isChange = (_, inner) =>
    /^(Assignment|Update)Expression$/.test(inner.type) &&
    (inner.left ?? inner.argument).name === left.name;
  return Boolean(findNodeAt(right, null, null, isChange));
}

/** The token after a skipped block is read as if it were skipped too, which leaves text empty. */
function startsWithText(statement) {
  const isText = (type, node) => type === "TemplateLiteral" || /^["'/]/.test(node.raw ?? "");
  return Boolean(findNodeAt(statement, statement.start, null, isText));
}

/** Espruino's `slice` gives a plain array even of a typed one. */
function isPlainArray(node, tree) {
  const declared = tree.body
    .flatMap(({ declarations }) => declarations ?? [])
    .find(({ id }) => id.name === node.name);
  return (
    (declared?.init ?? node).type === "ArrayExpression" || node.callee?.property?.name === "slice"
  );
}

function syntaxProblem(node, path, ownMethods) {
  if (FAILING_SYNTAX[node.type]) return FAILING_SYNTAX[node.type];
  if (node.async || node.generator) return "an async function or a generator";
  if (/^(\*\*=?|\|\|=|&&=|\?\?=?)$/.test(node.operator)) return node.operator;
  // The minifier of the upload tools breaks classes, and cannot read `??` or `catch {`.
  if (/^Class/.test(node.type)) return "a class";
  if (node.type === "CatchClause" && !node.param) return "a catch without a name";
  if (/^(Break|Continue)/.test(node.type) && path.some(({ type }) => type === "ForOfStatement"))
    return "a jump in a for...of";
  if (node.type === "ExpressionStatement" && startsWithText(node))
    return "a statement that starts with text";
  if (node.shorthand) return "a shorthand property";
  if (changesLeftOperand(node)) return `${node.left.name} changed after it is an operand`;
  const isBareReturn = node.type === "ReturnStatement" && node.end - node.start === "return".length;
  if (isBareReturn && node.end + 1 === path.findLast(isFunction).end)
    return "return as the last word of a function";
  if (node.computed && node.key) return "a computed key";
  if (node.bigint) return "a BigInt";
  if (node.cases?.slice(0, -1).some((branch) => !branch.test)) return "a case after default";
  if (
    node.type === "ThisExpression" &&
    path.findLast(isFunction)?.type === "ArrowFunctionExpression"
  ) {
    return "this in an arrow function";
  }
  const isCalled = path.at(-2)?.callee === node;
  // Up to 2v29, reading a field that holds undefined throws if no variable holds the object.
  if (/^(Call|New|Object)Expression$/.test(node.object?.type) && !isCalled && !node.computed)
    return `.${node.property.name} of an object that no variable holds`;
  const method = node.type === "CallExpression" && node.callee.property?.name;
  // The minifier's names, such as E, have one or two letters.
  const isOfArrays = /^(some|every)$/.test(method) && isPlainArray(node.callee.object, path[0]);
  const isKnown = allowedMethods.has(method) || ownMethods.has(method) || isOfArrays;
  if (method?.length > 2 && builtInMethods.has(method) && !isKnown) return `the method ${method}`;
  if (!node.computed && (node.property ?? node.key)?.name === "on" && !isCalled)
    return "a field named on, which all objects have";
}

function* scopeProblems(tree) {
  const { scopes, globalScope } = analyze(tree, { ecmaVersion: 2022, nodejsScope: true });
  // A file that asks whether a global exists is ready for its absence.
  const asked = [];
  fullAncestor(tree, (node) => node.operator === "typeof" && asked.push(node.argument.name));
  for (const { identifier } of globalScope.through) {
    if (identifier.name === "Symbol" && asked.includes("Symbol")) continue;
    if (![...GLOBALS, "exports", "module"].includes(identifier.name))
      yield `the global ${identifier.name}`;
  }
  for (const scope of scopes) {
    for (const { name, defs, references } of scope.variables) {
      const [definition] = defs;
      const inClosure = (reference) => reference.from.variableScope !== scope.variableScope;
      if (scope.type === "for" && references.some(inClosure))
        yield `a closure over the loop's ${name}`;
      if (definition?.parent?.kind === "var") {
        // What an inner function mentions is looked up only when that runs.
        const early = (reference) =>
          reference.identifier.start < definition.name.start && !inClosure(reference);
        if (references.some(early)) yield `${name} is used above its var`;
      }
    }
  }
}

export function dialectProblems(code) {
  const tree = parse(code, { ecmaVersion: "latest", ranges: true });
  const problems = [...scopeProblems(tree)];
  const ownMethods = new Set();
  simple(tree, { Property: ({ method, key }) => method && ownMethods.add(key.name) });
  fullAncestor(tree, (node, _, path) => {
    problems.push(syntaxProblem(node, path, ownMethods));
    const isDeclaration = (statement) => statement.type === "FunctionDeclaration";
    const statements = Array.isArray(node.body) ? node.body : [];
    const first = statements.findIndex((statement) => !isDeclaration(statement));
    if (first >= 0 && statements.slice(first).some(isDeclaration))
      problems.push("a function below other code");
  });
  return problems.filter(Boolean);
}
