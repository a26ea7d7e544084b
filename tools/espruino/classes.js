import { contains, pass } from "./syntax.js";

const isArrow = ({ type }) => type === "ArrowFunctionExpression";
const isOrdinaryFunction = ({ type }) => /^Function/.test(type);

/** Espruino loses `this` in an arrow function that contains another one. */
export const nameThis = pass((source) => {
  const owners = new Set();
  for (const node of source.nodes("ThisExpression")) {
    const around = source.ancestors(node);
    const depth = around.findIndex(isOrdinaryFunction);
    if (!around.slice(0, depth).some(isArrow)) continue;
    owners.add(around[depth]);
    source.replace(node, "$this");
  }
  for (const owner of owners) source.prependTo(owner, "const $this = this;");
});

function lowerSuper(source, node, base) {
  const parent = source.parent(node);
  const isConstructor = parent.type === "CallExpression";
  const call = isConstructor ? parent : source.parent(parent);
  const target = isConstructor ? base : `${base}.prototype.${parent.property.name}`;
  const values = ["this", ...call.arguments.map((value) => source.of(value))];
  source.replace(call, `${target}.call(${values})`);
}

/**
 * Turns classes into functions and prototypes. The minifier in Espruino's upload tools breaks
 * classes, and a prototype can be given its parent later, once the parent's module is there.
 */
export const lowerClasses = pass((source) => {
  for (const node of [...source.nodes("ClassDeclaration"), ...source.nodes("ClassExpression")]) {
    // Rollup writes `let Ring$1 = class Ring {}` where two classes have one name.
    const declarator = node.type === "ClassExpression" && source.parent(node);
    const name = (declarator || node).id.name;
    for (const { identifier } of source.declaredBy(node).flatMap(({ references }) => references))
      if (identifier.name !== name) source.replaceName(identifier, name);
    const base = node.superClass && source.of(node.superClass);
    for (const use of source.nodes("Super")) if (contains(node, use)) lowerSuper(source, use, base);

    const members = node.body.body;
    const constructor = members.find(({ kind }) => kind === "constructor");
    const methods = members.filter((member) => member !== constructor && !member.static);
    const statics = members.filter((member) => member.static);
    const inherited = base ? `() { ${base}.apply(this, arguments); }` : "() {}";
    const lines = [
      `function ${name}${constructor ? source.of(constructor.value) : inherited}`,
      `${name}.prototype = { ${methods.map((method) => source.of(method))} };`,
      ...statics.map(({ key, value }) => `${name}.${key.name} = function ${source.of(value)};`),
      base ? `${name}.prototype.__proto__ = ${base}.prototype;` : "",
    ];
    source.replace(declarator ? source.parent(declarator) : node, lines.join("\n"));
  }
});
