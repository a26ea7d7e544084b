/**
 * Writes one module's code. The upload tools run modules in any order, so none may `require` another
 * while it loads. One that has imports is a function of them, which runs when an export is first asked for.
 */

/** `release` names the function through which a module lends, so that two builds never mix. */
export function link(program, module, release) {
  const statements = program.parts
    .filter(({ owner }) => module.holds.has(owner))
    .map(
      ({ node }) =>
        `${node.type === "VariableDeclarator" ? "var " : ""}${program.source.of(node)};`,
    );
  const exported = Object.entries(module.exports);
  const namesOf = (declarations) => declarations.map(({ name }) => name);

  if (!module.imports.length) {
    const lent = namesOf(module.lends);
    return [
      ...statements,
      ...exported.map(([name, declaration]) => `exports.${name} = ${declaration.name};`),
      lent.length ? `exports.${release} = function (borrower) { return borrower(${lent}); };` : "",
    ].join("\n");
  }

  const [{ from: lender }] = module.imports;
  const needed = module.imports.map(({ declaration }) => lender.lends.indexOf(declaration));
  const parameters = namesOf(lender.lends.slice(0, Math.max(...needed) + 1));
  const getters = exported.map(([name], index) => `get ${name}() { return $api()[${index}]; }`);
  // The function is dropped once it has run, since each of its parameters takes a memory block.
  return `function $api() {
      if ($body) $made = require("${lender.name}").${release}($body);
      $body = undefined;
      return $made;
    }
    var $made;
    var $body = function (${parameters}) {
      ${statements.join("\n")}
      return [${exported.map(([, declaration]) => declaration.name)}];
    };
    module.exports = { ${getters} };`;
}
