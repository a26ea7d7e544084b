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

/**
 * Turns each method that can only be the one meant into a function, with `this` as its first
 * parameter. Such a function can be inlined, or moved to the module that needs it.
 */
export const freeMethods = pass((source, internalNames) => {
  const named = (type, part, name) =>
    source.nodes(type).filter((node) => !node.computed && node[part].name === name);
  const isOnPrototype = (method) =>
    method.method && source.parent(source.parent(method)).left?.property?.name === "prototype";
  const isCalled = (member) => source.parent(member).callee === member;
  const freed = source.nodes("Property").filter((method) => {
    const { name } = method.key;
    if (!isOnPrototype(method) || !internalNames.includes(name)) return false;
    const isOnlyOne = named("Property", "key", name).length === 1;
    return isOnlyOne && named("MemberExpression", "property", name).every(isCalled);
  });

  for (const node of source.nodes("ThisExpression"))
    if (freed.some((method) => contains(method, node))) source.replace(node, "$self");
  for (const call of source.nodes("CallExpression")) {
    const { object, property, computed } = call.callee;
    if (computed || !freed.some(({ key }) => key.name === property?.name)) continue;
    const values = [object, ...call.arguments].map((value) => source.of(value));
    source.replace(call, `${property.name}$method(${values})`);
  }
  for (const method of freed) {
    const parameters = ["$self", ...method.value.params.map(({ name }) => name)];
    const body = source.of(method.value.body);
    source.text.append(`\nfunction ${method.key.name}$method(${parameters}) ${body}`);
    source.text.remove(method.start, method.end + (source.code[method.end] === "," ? 1 : 0));
  }
});

/**
 * Has constructors set the `fields`, by class, that are often read while absent. Espruino takes
 * ten times as long to find that a property is missing as to find it.
 */
export const presetFields = pass((source, fields) => {
  for (const node of source.nodes("FunctionDeclaration")) {
    const targets = (fields.get(node.id.name) ?? []).map((name) => `this.${name} = `);
    if (targets.length)
      source.text.prependRight(node.body.body[0].start, `${targets.join("")}undefined;`);
  }
});
