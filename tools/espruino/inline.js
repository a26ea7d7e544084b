/**
 * Writes functions out where they are called. On Espruino a call costs as much as twenty tokens
 * do, and a third of a KiB of stack, and a function keeps some seven memory blocks in use.
 */

import MagicString from "magic-string";
import { isStable, statementStartedBy } from "./call-site.js";
import { runsOf } from "./profile.js";
import { isFunction, isPath, mentionsOf, pass, Source } from "./syntax.js";
import { OFTEN } from "./workload.js";

/** The interpreter skips this many tokens in the time of one call. */
const CALL_COST = 80;
/** A copy of a body no longer than this takes about the room of a call. */
const TINY = 5;
/** The longest body that is copied for the sake of a frequent call. */
const SMALL = 24;
/** A call with this count is written out whatever the length of the body. */
export const ALWAYS = 1e9;

const EFFECTS = ["CallExpression", "NewExpression", "AssignmentExpression", "UpdateExpression"];
const CLOSURES = ["ArrowFunctionExpression", "FunctionExpression", "FunctionDeclaration"];

/** No name may hide another where code is moved. */
const makeNamesUnique = pass((source) => {
  source.locals.forEach((variable, index) => {
    for (const mention of mentionsOf(variable))
      source.replaceName(mention, `${variable.name}$${index}`);
  });
});

/** A closure would keep all of the caller's variables alive. */
const canMove = (source, callee) =>
  !source.has(callee, "ThisExpression", ...CLOSURES) &&
  !/\barguments\b/.test(source.code.slice(...callee.range));

function isWorthIt(source, { callee, call, caller, isOnlyUse }) {
  const tokens = source.tokensIn(callee.body) - 2;
  const taken = runsOf(source, call);
  if (taken === ALWAYS) return true;
  if (!isOnlyUse) return tokens <= (taken >= OFTEN ? SMALL : TINY);
  const callerRuns = runsOf(source, caller);
  return callerRuns < OFTEN || tokens * (callerRuns - taken) <= CALL_COST * taken;
}

let copies = 0;

/** The callee's text for this call: `of(node)` gives a part, after the declarations in `setUp`. */
function copyFor(source, callee, call) {
  const text = new MagicString(source.code.slice(callee.start, callee.end));
  const range = (node) => [node.start - callee.start, node.end - callee.start];
  const isPure = !source.has(callee, ...EFFECTS) && !source.has(call, ...EFFECTS);
  const setUp = [];
  copies++;
  for (const variable of source.localsOf(callee)) {
    const index = callee.params.indexOf(variable.identifiers[0]);
    const given = call.arguments[index];
    const value = given ? `(${source.code.slice(...given.range)})` : "undefined";
    const { references } = variable;
    const canStandIn =
      index >= 0 &&
      !references.some((reference) => reference.isWrite()) &&
      (!given ||
        isStable(source, given, call) ||
        (isPure && isPath(given) && references.length < 2));
    const name = canStandIn ? value : `${variable.name}_${copies}`;
    if (index >= 0 && !canStandIn) setUp.push(`let ${name} = ${value};`);
    for (const mention of mentionsOf(variable)) {
      const key = source.parent(mention)?.shorthand ? `${mention.name}: ` : "";
      text.overwrite(...range(mention), key + name);
    }
  }
  return { setUp, of: (node) => text.slice(...range(node)) };
}

/** The edit that inlines a call, as the `node` to replace and its new `code`, if there is one. */
function editFor(source, { callee, call, caller }) {
  const { setUp, of } = copyFor(source, callee, call);
  const statements = callee.body.body;
  const last = statements.at(-1);
  const result =
    last?.argument && last.type === "ReturnStatement" ? `(${of(last.argument)})` : undefined;
  const steps = [...setUp, ...(result ? statements.slice(0, -1) : statements).map(of)].join("\n");
  if (!steps) return { node: call, code: result ?? "undefined" };

  const statement = statementStartedBy(source, call);
  if (!statement) return;
  const early = source
    .within(callee, "ReturnStatement")
    .filter((node) => !(result && node === last));
  const isReturned = statement.type === "ReturnStatement" && statement.argument === call;
  const endsCaller = statement.expression === call && caller.body.body.at(-1) === statement;
  if (early.length && !isReturned && !(endsCaller && early.every(({ argument }) => !argument)))
    return;

  const before = source.code.slice(statement.start, call.start);
  const after = source.code.slice(call.end, statement.end);
  const code = `${steps}\n${before}${result ?? "undefined"}${after}`;
  return {
    node: statement,
    code: source.parent(statement).type === "BlockStatement" ? code : `{${code}}`,
  };
}

function* sitesIn(source) {
  for (const { defs, references } of source.top.variables) {
    const callee = defs[0].node;
    if (callee.type !== "FunctionDeclaration" || !canMove(source, callee)) continue;
    for (const { identifier } of references) {
      const call = source.parent(identifier);
      if (call?.type !== "CallExpression" || call.callee !== identifier) continue;
      const around = source.ancestors(call).filter(isFunction);
      if (!around.length || around.includes(callee) || call.arguments.length > callee.params.length)
        continue;
      yield {
        callee,
        call,
        caller: around[0],
        outermost: around.at(-1),
        isOnlyUse: references.length === 1,
      };
    }
  }
}

/** Makes the edits that do not get in each other's way. */
function inlineSome(code) {
  const source = new Source(code);
  const [edited, copied, replaced] = [new Set(), new Set(), []];
  for (const site of sitesIn(source)) {
    if (edited.has(site.callee) || copied.has(site.outermost) || !isWorthIt(source, site)) continue;
    const edit = editFor(source, site);
    if (!edit || replaced.some(({ start, end }) => start < edit.node.end && edit.node.start < end))
      continue;
    source.replace(edit.node, edit.code);
    if (site.isOnlyUse) source.replace(site.callee, "");
    replaced.push(edit.node);
    edited.add(site.outermost);
    copied.add(site.callee);
  }
  for (const { defs, references } of source.top.variables)
    if (!references.length && !edited.has(defs[0].node) && isFunction(defs[0].node))
      source.replace(defs[0].node, "");
  return source.text.toString();
}

/** The code must have the counts of `profile`. */
export function inlineFunctions(profiled) {
  let code = makeNamesUnique(profiled);
  for (let before; before !== code;) [before, code] = [code, inlineSome(code)];
  return code;
}
