/** Decides which module holds each declaration, from which modules use it. */

import { DRIVER, LOADED_BY, SHARED, TIGHT } from "./entry-points.js";
import { reach } from "./program.js";

const STORES = Object.values(SHARED).flatMap(({ by, and }) => [by, ...and]);

/**
 * The one module that holds a declaration for all its users, if there is one. Without it each
 * user has a copy: nobody loads both kinds of update, and the optional modules stand alone.
 */
function sharedHome(users) {
  if (users.includes(DRIVER)) return DRIVER;
  const borrower = users.find((name) => users.includes(LOADED_BY[name]));
  if (borrower) return sharedHome(users.filter((name) => name !== borrower)) ?? LOADED_BY[borrower];
  // Nothing but a store may need the stores' modules.
  const stores = users.filter((name) => STORES.includes(name));
  if (stores.length && stores.length < users.length) return DRIVER;
  const serves = ({ by, and }) => users.includes(by) && and.some((name) => users.includes(name));
  return Object.keys(SHARED).find((name) => serves(SHARED[name]));
}

/**
 * Takes each public module's exports, as declarations by name. Gives every module, the shared
 * ones included, with the declarations that it `holds`, `imports` and `lends`.
 */
export function assignHomes(exportsByModule, homeFor = sharedHome) {
  const needs = Object.entries(exportsByModule).map(([name, exports]) => ({
    name,
    reached: reach(Object.values(exports)),
  }));
  const usersOf = (declaration) =>
    needs.filter(({ reached }) => reached.has(declaration)).map(({ name }) => name);
  const modules = new Map(
    [...Object.keys(exportsByModule), ...Object.keys(SHARED)].map((name) => [
      name,
      { name, exports: exportsByModule[name] ?? {}, holds: new Set(), lends: [] },
    ]),
  );
  const homeOf = (declaration) => modules.get(homeFor(usersOf(declaration)));

  for (const declaration of new Set(needs.flatMap(({ reached }) => [...reached]))) {
    const home = homeOf(declaration);
    const holders = home ? [home] : usersOf(declaration).map((name) => modules.get(name));
    for (const holder of holders) holder.holds.add(declaration);
  }
  for (const module of modules.values()) {
    const used = [
      ...Object.values(module.exports),
      ...[...module.holds].flatMap(({ uses }) => uses),
    ];
    const foreign = [...new Set(used)].filter((declaration) => !module.holds.has(declaration));
    module.imports = foreign.map((declaration) => ({ declaration, from: homeOf(declaration) }));
    for (const { declaration, from } of module.imports) {
      if (declaration.varies)
        throw new Error(
          `${module.name} cannot follow changes to ${from.name}'s ${declaration.name}`,
        );
      if (!from.lends.includes(declaration)) from.lends.push(declaration);
    }
    for (const declaration of module.holds) {
      if (declaration.isTested && !homeOf(declaration) && usersOf(declaration).length > 1)
        throw new Error(`instanceof ${declaration.name} would miss ${module.name}'s copy of it`);
    }
  }
  // The first indexes have one digit.
  const imports = [...modules.values()]
    .filter(({ name }) => TIGHT.includes(name))
    .flatMap((module) => module.imports);
  const borrowers = (lent) => imports.filter(({ declaration }) => declaration === lent).length;
  for (const { lends } of modules.values()) lends.sort((a, b) => borrowers(b) - borrowers(a));
  return [...modules.values()];
}
