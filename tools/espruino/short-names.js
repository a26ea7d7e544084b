/**
 * Chooses the short names of internal properties. There are only 54 of one letter, so properties
 * that can never meet on one object share a name.
 */

import { reach } from "./program.js";
import { Source } from "./syntax.js";

/** Keywords, and `on`, which every object has on Espruino. */
const RESERVED = ["do", "if", "in", "of", "on"];
const LETTERS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ$_"];
const PAIRS = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));

const namesOf = (members) => members.map(({ name }) => name);
const optionalIn = (members) => namesOf(members.filter(({ isOptional }) => isOptional));
const requiredIn = (members) => namesOf(members.filter(({ isOptional }) => !isOptional));

/**
 * The sets of properties that may be on, or be looked for on, one object. An object can stand for
 * any type whose required members it has, so it may meet that type's optional ones too.
 */
function shapesOf(types, source) {
  const basesOf = ({ bases }) => types.filter(({ name }) => bases.includes(name));
  const membersOf = (type) => [...reach([type], basesOf)].flatMap(({ members }) => members);
  const literals = source
    .nodes("ObjectExpression")
    .map(({ properties }) => properties.map(({ key }) => key.name));
  const withOptions = types.filter(({ members }) => optionalIn(members).length);
  return [...types.map((type) => namesOf(membersOf(type))), ...literals].map((names) => {
    const fits = ({ members }) => requiredIn(members).every((name) => names.includes(name));
    const optional = withOptions.filter(fits).flatMap(({ members }) => optionalIn(members));
    return new Set([...names, ...optional]);
  });
}

/** The code looks for these on whatever a user passes in, so they share with none. */
const exposedIn = (types) =>
  types.filter(({ isInternal }) => !isInternal).flatMap(({ members }) => namesOf(members));

/** Gives a Map from each of the `internal` names in `code`. Without `types`, no two share. */
export function shortNames(code, internal, types) {
  const source = new Source(code);
  const uses = new Map();
  for (const name of [
    ...source.nodes("MemberExpression").map(({ property, computed }) => !computed && property.name),
    ...source.nodes("Property").map(({ key }) => key.name),
  ])
    uses.set(name, (uses.get(name) ?? 0) + 1);

  const shapes = types ? shapesOf(types, source) : [];
  const alone = types ? exposedIn(types) : internal;
  const canShare = (a, b) =>
    !alone.includes(a) &&
    !alone.includes(b) &&
    !shapes.some((shape) => shape.has(a) && shape.has(b));
  const free = [...LETTERS, ...PAIRS].filter((name) => !uses.has(name) && !RESERVED.includes(name));
  const sharers = new Map(free.map((short) => [short, []]));
  const byUse = internal.filter((name) => uses.has(name)).sort((a, b) => uses.get(b) - uses.get(a));
  return new Map(
    byUse.map((name) => {
      const short = free.find((each) => sharers.get(each).every((other) => canShare(name, other)));
      sharers.get(short).push(name);
      return [name, short];
    }),
  );
}

/** The same for a module's own variables. Terser would name them in the order of the code. */
export function shortVariables(code) {
  const source = new Source(code);
  const globals = source.top.through.map(({ identifier }) => identifier.name);
  const free = [...LETTERS, ...PAIRS].filter((name) => ![...globals, ...RESERVED].includes(name));
  const byUse = source.top.variables.toSorted((a, b) => b.references.length - a.references.length);
  return new Map(byUse.map(({ name }, index) => [name, free[index]]));
}
