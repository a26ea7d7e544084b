/**
 * Turns a store's state into the variables of one closure. The source hands an object from function
 * to function, so that those can stand in files of their own. On Espruino a variable is a third of
 * the tokens of a field, and so of its time and its room.
 */

import { isFunction, pass } from "../espruino/syntax.js";

/**
 * Takes the name of the state. The one function that declares it, as an object literal, gets all
 * those whose first parameter has that name.
 */
export const encloseState = pass((source, name) => {
  const isState = (node) => node?.type === "Identifier" && node.name.split("$")[0] === name;
  const variableFor = (field) => `${name}$$${field}`;
  const methods = source.tree.body.filter((node) => isFunction(node) && isState(node.params[0]));
  const isMethod = ({ name }) => methods.some(({ id }) => id.name === name);
  const declarator = source.nodes("VariableDeclarator").find(({ id }) => isState(id));
  const fields = new Set();

  /** Removes the first of a list of arguments or parameters, with its brackets and its comma. */
  const dropFirst = (callee, [first, second]) => {
    const start = source.code.indexOf("(", callee.end) + 1;
    const brackets = first.start - start;
    source.text.remove(
      start,
      second ? source.code.indexOf(",", first.end) + 1 : first.end + brackets,
    );
  };

  for (const node of source.nodes("Identifier").filter(isState)) {
    const parent = source.parent(node);
    if (parent === declarator || methods.includes(parent)) continue;
    if (parent.object === node && !parent.computed) {
      fields.add(parent.property.name);
      source.replace(parent, variableFor(parent.property.name));
    } else if (parent.arguments?.[0] === node && isMethod(parent.callee))
      dropFirst(parent.callee, parent.arguments);
    else throw new Error(`${name} escapes in ${source.code.slice(...parent.range)}`);
  }
  for (const method of methods) dropFirst(method.id, method.params);

  // An arrow that now only hands its parameters on is the function itself.
  for (const arrow of source.nodes("ArrowFunctionExpression")) {
    const { callee, arguments: given } = arrow.body;
    const namesOf = (nodes) => nodes.map((node) => node.name ?? "?").join();
    const isValue = source.parent(arrow).type === "Property";
    if (isValue && callee && isMethod(callee) && namesOf(given.slice(1)) === namesOf(arrow.params))
      if (given.length === methods.find(({ id }) => id.name === callee.name).params.length)
        source.replace(arrow, callee.name);
  }

  const given = declarator.init.properties.map(({ key, value }) => {
    fields.delete(key.name);
    return `${variableFor(key.name)} = ${source.of(value)}`;
  });
  const variables = [...given, ...[...fields].map(variableFor)];
  source.replace(declarator, variables.join(", "));
  source.text.update(source.parent(declarator).start, declarator.start, "var ");
  source.prependTo(
    source.ancestors(declarator).find(isFunction),
    methods.map((node) => source.of(node)).join("\n"),
  );
  for (const method of methods) source.replace(method, "");
});

/** The minifier of the upload tools takes the variables of an arrow for those of the function around it. */
export const lowerArrowBlocks = pass((source) => {
  for (const arrow of source.nodes("ArrowFunctionExpression")) {
    if (arrow.body.type !== "BlockStatement") continue;
    const parameters = arrow.params.map(({ name }) => name);
    source.text.overwrite(arrow.start, arrow.body.start, `function (${parameters}) `);
  }
});
