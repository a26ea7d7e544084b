/**
 * Keeps rare functions out of RAM. A function that exists costs some seven memory blocks, even
 * with its text in Storage. On a shelf it is only text, and is made each time that it is needed:
 *
 *   function shelf(index) { return [(a) => ..., (b, c) => ...][index]; }
 */

import { TIGHT } from "./entry-points.js";
import { runsOf } from "./profile.js";
import { contains } from "./syntax.js";
import { OFTEN } from "./workload.js";

/** Each use of a shelf reads all of it. This many tokens take about 5 ms on a Pico. */
const MOST_TOKENS = 1300;
/** The most tokens that the workload may spend on reading one shelf, which keeps busy ones short. */
const MOST_READING = 12000;
const MOST_MEMBERS = 14;
/** All the functions in a list exist for a moment, at ten blocks each, so a longer one is halved. */
const LONGEST_LIST = 8;
/** Each mention grows by three characters, which matters in the modules that are short of room. */
const MOST_MENTIONS = 9;

/** A function on a shelf is a new arrow function each time, so its identity must not matter. */
function canShelve(program, declaration, tight) {
  const { source } = program;
  const node = declaration.functionNode;
  if (!node || declaration.parts.length > 1 || runsOf(source, node) >= OFTEN) return false;
  if (source.has(node, "ThisExpression") || /\barguments\b/.test(source.of(node))) return false;
  const { references } = source.top.set.get(declaration.name);
  const isConstructed = (name) =>
    source.parent(name).type === "NewExpression" && source.parent(name).callee === name;
  const isPlainUse = ({ identifier, from }) =>
    from.variableScope !== source.top &&
    !/^(Binary|Member)Expression$/.test(source.parent(identifier).type) &&
    !isConstructed(identifier);
  const mentions = references.filter(({ identifier }) =>
    tight.some((part) => contains(part.node, identifier)),
  );
  return mentions.length <= MOST_MENTIONS && references.every(isPlainUse);
}

/** Only functions with the same holders share a shelf, so that shelving moves nothing. */
function fillShelves(program, modules) {
  const tight = modules
    .filter(({ name }) => TIGHT.includes(name))
    .flatMap(({ holds }) => [...holds].flatMap(({ parts }) => parts));
  const candidates = [...program.declarations.values()]
    .filter((declaration) => canShelve(program, declaration, tight))
    .map((declaration) => ({
      members: [declaration],
      holders: `${modules.filter(({ holds }) => holds.has(declaration)).map(({ name }) => name)}`,
      tokens: program.source.tokensIn(declaration.functionNode),
      runs: Math.max(runsOf(program.source, declaration.functionNode), 0.5),
    }))
    .sort((a, b) => b.runs - a.runs);
  const shelves = [];
  for (const { members, holders, tokens, runs } of candidates) {
    const hasRoom = (shelf) =>
      shelf.holders === holders &&
      shelf.members.length < MOST_MEMBERS &&
      shelf.tokens + tokens <= Math.min(MOST_TOKENS, MOST_READING / (shelf.runs + runs));
    const shelf = shelves.find(hasRoom) ?? { holders, members: [], tokens: 0, runs: 0 };
    if (!shelf.members.length) shelves.push(shelf);
    shelf.members.push(...members);
    shelf.tokens += tokens;
    shelf.runs += runs;
  }
  // The last indexes have two digits.
  const mentions = ({ name }) => program.source.top.set.get(name).references.length;
  return shelves
    .map(({ members }) => members.sort((a, b) => mentions(b) - mentions(a)))
    .filter((members) => members.length > 1);
}

function choiceAmong(arrows) {
  if (arrows.length <= LONGEST_LIST) return `[${arrows}][$index]`;
  const half = arrows.length >> 1;
  return `$index < ${half} ? [${arrows.slice(0, half)}][$index] : [${arrows.slice(half)}][$index - ${half}]`;
}

/** Gives the program's new code. It must have the counts of `profile`. */
export function shelveRareFunctions(program, modules) {
  const source = program.source.fresh();
  const shelves = fillShelves(program, modules);
  const nameOf = (members) => `${members[0].name}$shelf`;
  for (const members of shelves) {
    members.forEach(({ name }, index) => {
      for (const { identifier } of source.top.set.get(name).references)
        source.replaceName(identifier, `${nameOf(members)}(${index})`);
    });
  }
  for (const members of shelves) {
    const arrows = members.map(({ functionNode: node }) => {
      const arrow = `(${node.params.map(({ name }) => name)}) => ${source.of(node.body)}`;
      source.replace(node, "");
      return arrow;
    });
    source.text.append(`\nfunction ${nameOf(members)}($index) { return ${choiceAmong(arrows)}; }`);
  }
  return source.text.toString();
}
