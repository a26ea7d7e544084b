/** Counts what the whole program does, by running the workload on Node with an emulated chip. */

import { runInContext } from "node:vm";
import { EmulatedChip } from "../../dist/lib/src/emulator/index.js";
import { byModule } from "./entry-points.js";
import { createStandIn } from "./stand-in.js";
import { Source } from "./syntax.js";
import { OFTEN, workload } from "./workload.js";

const functionsIn = (source) =>
  ["FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"]
    .flatMap((type) => source.nodes(type))
    .filter(({ body }) => body.type === "BlockStatement");

const plainCallsIn = (source) =>
  source.nodes("CallExpression").filter(({ callee }) => callee.type === "Identifier");

/** Gives a script whose value is the program's exports, and its classes' prototypes. */
function instrument(source) {
  const { text } = source;
  for (const { body } of functionsIn(source))
    text.appendLeft(body.start + 1, `$ran(${body.start});`);
  for (const { callee } of plainCallsIn(source))
    source.replace(callee, `$ran(${callee.end}, ${callee.name})`);
  for (const node of source.nodes("MemberExpression")) {
    if (
      node.computed ||
      (source.parent(node).left === node && source.parent(node).operator === "=")
    )
      continue;
    text
      .prependRight(node.object.start, "$read(")
      .appendLeft(node.object.end, `, "${node.property.name}")`);
  }
  const list = source.tree.body.find(({ type }) => type === "ExportNamedDeclaration");
  const exported = list.specifiers.map(
    ({ exported, local }) => `["${exported.name}", ${local.name}]`,
  );
  const declared = [...source.top.set.keys()].filter((name) => name.endsWith("$methods"));
  source.replace(list, "");
  const script = `${text};({ exported: [${exported}], declared: { ${declared} } })`;
  source.fresh();
  return script;
}

const increase = (map, key) => map.set(key, (map.get(key) ?? 0) + 1);

/**
 * Gives the `code` with a count, in a comment, at each function and each plain call; and for each
 * class the `missingFields` that were often read while absent.
 */
export async function profile(code) {
  const source = new Source(code.replace(/\/\*#\d+\*\//g, ""));
  const runs = new Map();
  const misses = new Map();
  const board = Object.assign(createStandIn(new EmulatedChip("GPR25L1603E")), {
    $ran: (place, callee) => (increase(runs, place), callee),
    $read(object, name) {
      if (typeof object === "object" && object && !(name in object)) {
        const prototype = Object.getPrototypeOf(object);
        if (!misses.has(prototype)) misses.set(prototype, new Map());
        increase(misses.get(prototype), name);
      }
      return object;
    },
  });
  const { exported, declared } = runInContext(instrument(source), board);
  await workload(byModule(exported), board);

  const count = (place) => `/*#${runs.get(place) ?? 0}*/`;
  for (const { body } of functionsIn(source))
    source.text.appendLeft(body.start + 1, count(body.start));
  for (const { callee } of plainCallsIn(source))
    source.text.appendLeft(callee.end, count(callee.end));
  const oftenMissed = (prototype) =>
    [...(misses.get(prototype) ?? [])].filter(([, times]) => times >= OFTEN).map(([name]) => name);
  return {
    code: source.text.toString(),
    missingFields: new Map(
      Object.entries(declared).map(([name, type]) => [name, oftenMissed(type)]),
    ),
  };
}

/** How often a function or a plain call ran, by the comment that `profile` left. */
export function runsOf(source, node) {
  const place = node.callee ? node.callee.end : node.body.start + 1;
  return Number(/^\/\*#(\d+)/.exec(source.code.slice(place, place + 16))?.[1] ?? 0);
}
