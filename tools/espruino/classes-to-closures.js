import { parse } from "acorn";
import { simple } from "acorn-walk";
import MagicString from "magic-string";

/**
 * Rewrites each class as a function that builds the instance, with the private members as its
 * local variables. A minifier can shorten those to one letter, which it cannot do with `this.`.
 *
 * `privates` maps the name of every class in the project to the names of its private members.
 * The classes must be used only through `new`.
 */
export function classesToClosures(code, privates) {
  const text = new MagicString(code);
  const tree = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const classes = tree.body.filter((node) => node.type === "ClassDeclaration");

  simple(tree, {
    NewExpression(node) {
      if (privates.has(node.callee.name ?? node.callee.property?.name)) {
        text.remove(node.start, node.callee.start);
      }
    },
  });

  for (const node of classes) {
    const members = node.body.body;
    const plain = ({ kind, ...member }) =>
      !member.static && ["constructor", "method"].includes(kind);
    if (node.superClass || !members.every(plain)) {
      throw new Error(`class ${node.id.name} has more than a constructor and methods`);
    }
    const locals = privates.get(node.id.name);
    const replaced = new Set();
    simple(node, {
      MemberExpression({ start, end, object, property, computed }) {
        if (object.type !== "ThisExpression" || computed || !locals.includes(property.name)) return;
        text.update(start, end, `$${property.name}`);
        replaced.add(object.start);
      },
    });
    simple(node, {
      ThisExpression: ({ start, end }) => replaced.has(start) || text.update(start, end, "$self"),
    });

    const source = ({ start, end }) => text.slice(start, end);
    const parameters = ({ value }) => value.params.map(source).join(", ");
    const arrow = (method) => `(${parameters(method)}) => ${source(method.value.body)}`;
    const constructor = members.find(({ kind }) => kind === "constructor");
    const methods = members.filter(({ kind }) => kind === "method");
    const isLocal = ({ key }) => locals.includes(key.name);
    const fields = locals.filter((name) => !methods.some(({ key }) => key.name === name));

    const body = [
      ...fields.map((name) => `let $${name};`),
      ...methods.filter(isLocal).map((method) => `const $${method.key.name} = ${arrow(method)};`),
      "const $self = {",
      ...methods
        .filter((method) => !isLocal(method))
        .map((method) => `${method.key.name}: ${arrow(method)},`),
      "};",
      source(constructor.value.body),
      "return $self;",
    ];
    const factory = `function ${node.id.name}(${parameters(constructor)}) {\n${body.join("\n")}\n}`;
    text.overwrite(node.start, node.end, factory);
  }
  return text.toString();
}
