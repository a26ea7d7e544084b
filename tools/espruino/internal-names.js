import { declaredTypes } from "./declared-types.js";

const BUILT_INS = [
  Object,
  Function,
  Array,
  String,
  Number,
  Promise,
  Math,
  Date,
  DataView,
  Error,
  RegExp,
]
  .concat(Object.getPrototypeOf(Uint8Array))
  .flatMap((type) => [type, type.prototype ?? {}])
  .flatMap((object) => Object.getOwnPropertyNames(object));

/** Fields that the language or the interpreter reads from plain objects. */
const PROTOCOLS = "next done value configurable stack data count edge repeat debounce".split(" ");

/**
 * The property names that a minifier may shorten: those that are declared only as private or
 * under an `@internal` tag, and are not built into JavaScript.
 */
export function internalNames(folders) {
  const members = declaredTypes(folders).flatMap((type) => type.members);
  const namesOf = (internal) =>
    members.filter(({ isInternal }) => !!isInternal === internal).map(({ name }) => name);
  const kept = new Set([...BUILT_INS, ...PROTOCOLS, ...namesOf(false)]);
  return [...new Set(namesOf(true))].filter((name) => !kept.has(name));
}
