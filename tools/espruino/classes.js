import { contains, isFunction, pass } from "./syntax.js";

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

const withArguments = (source, first, call) => [
  first,
  ...call.arguments.map((value) => source.of(value)),
];

/** Rollup writes `let Ring$1 = class Ring {}` where two classes have one name. */
function classesIn(source) {
  return [...source.nodes("ClassDeclaration"), ...source.nodes("ClassExpression")].map((node) => {
    const declarator = node.type === "ClassExpression" && source.parent(node);
    const variables = [node, declarator].flatMap((each) => (each ? source.declaredBy(each) : []));
    const statement = declarator ? source.parent(declarator) : node;
    return { node, statement, variables, name: (declarator || node).id.name };
  });
}

function lowerUses(source, classes) {
  const classOf = (node) =>
    classes.find(({ variables }) => variables.includes(source.variableOf(node)));
  for (const node of source.nodes("Identifier").filter(classOf)) {
    const parent = source.parent(node);
    const isNamed = [parent.id, parent.superClass].includes(node);
    if (!isNamed && parent.type !== "NewExpression" && parent.operator !== "instanceof")
      throw new Error(`the class ${node.name} is used as a value, or has a static member`);
  }
  for (const call of source.nodes("NewExpression")) {
    const name = classOf(call.callee)?.name;
    if (name)
      source.replace(
        call,
        `${name}$init(${withArguments(source, `{ __proto__: ${name}$methods }`, call)})`,
      );
  }
}

/** The stores ask a Region for its class, to see whether the user has replaced one of its calls. */
const isRegion = ({ body }) => body.body.some(({ key }) => key.name === "readSync");

function lowerSuper(source, node, base) {
  const parent = source.parent(node);
  const isConstructor = parent.type === "CallExpression";
  const call = isConstructor ? parent : source.parent(parent);
  const target = isConstructor ? `${base}$init` : `${base}$methods.${parent.property.name}.call`;
  source.replace(
    call,
    `${target}(${withArguments(source, isConstructor ? "$self" : "this", call)})`,
  );
}

/**
 * Turns a class into an object of methods, and a plain function that sets an instance up. The
 * minifier in Espruino's upload tools breaks classes, and such a function can be shelved.
 */
export const lowerClasses = pass((source) => {
  const classes = classesIn(source);
  const constructorOf = ({ body }) => body.body.find(({ kind }) => kind === "constructor")?.value;
  for (const constructor of classes.map(({ node }) => constructorOf(node)).filter(Boolean)) {
    for (const node of source.within(constructor, "ThisExpression")) source.replace(node, "$self");
    for (const node of source.within(constructor, "ReturnStatement"))
      if (source.ancestors(node).find(isFunction) === constructor)
        source.replace(node, "return $self;");
  }
  lowerUses(source, classes);

  for (const { node, statement, name } of classes) {
    const base = node.superClass?.name;
    for (const use of source.within(node, "Super")) lowerSuper(source, use, base);
    const constructor = constructorOf(node);
    const methods = node.body.body
      .filter(({ kind }) => kind !== "constructor")
      .map((method) => source.of(method));
    const parameters = ["$self", ...(constructor?.params ?? []).map(({ name }) => name)];
    const inherited = base ? `${base}$init.apply(undefined, arguments);` : "";
    const setUp = constructor ? source.of(constructor.body).slice(1, -1) : inherited;
    const lines = [
      `function ${name}$init(${parameters}) { ${setUp}\nreturn $self; }`,
      `const ${name}$methods = { ${methods} };`,
      base ? `${name}$methods.__proto__ = ${base}$methods;` : "",
      isRegion(node) ? `${name}$methods.constructor = { prototype: ${name}$methods };` : "",
      // Only `instanceof` keeps these two in the program.
      `function ${name}() {} ${name}.prototype = ${name}$methods;`,
    ];
    source.replace(statement, lines.join("\n"));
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
    method.method && source.parent(source.parent(method)).id?.name.endsWith("$methods");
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
    const targets = (fields.get(node.id.name.replace("$init", "$methods")) ?? []).map(
      (name) => `$self.${name} = `,
    );
    if (targets.length)
      source.text.prependRight(node.body.body[0].start, `${targets.join("")}undefined;`);
  }
});

/** A class that has lost all its methods that way needs no prototype. */
export const dropEmptyPrototypes = pass((source) => {
  for (const { name, defs, references } of source.top.variables) {
    const uses = references.filter(({ init }) => !init).map(({ identifier }) => identifier);
    const hasBase = uses.some((use) => source.parent(use)?.type === "MemberExpression");
    if (!name.endsWith("$methods") || defs[0].node.init.properties.length || hasBase) continue;
    for (const property of uses.map((use) => source.parent(use)))
      if (property.type === "Property") source.replace(source.parent(property), "{}");
  }
});
