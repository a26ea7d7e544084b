/** Finds which of the modules' functions an emulated board spends its instructions in. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "acorn";
import { findNodeAround, fullAncestor } from "acorn-walk";
import { BUNDLES } from "../espruino-modules.js";

const SAMPLE_EVERY = 100;
const OUTSIDE = "the event loop and promises";
/** Where Espruino 2v29's JsLex keeps the string with the code, and the caller's JsLex. */
const LEX = { source: 84, caller: 112 };

/** Gives a function from an offset in a module to the name of the function there. */
function namer(module, code) {
  const { properties, variables } = JSON.parse(readFileSync(join(BUNDLES, "names.json"), "utf8"));
  const tree = parse(code, { ecmaVersion: "latest" });
  const isFunction = (type) => type.includes("Function");
  const ownName = (node, parent) => {
    const key = parent.key?.name ?? parent.left?.property?.name;
    const variable = (node.id ?? parent.id)?.name;
    return properties[key] ?? key ?? variables[module]?.[variable] ?? variable;
  };
  const names = new Map();
  fullAncestor(tree, (node, _, path) => {
    if (!isFunction(node.type)) return;
    const depth = path.findIndex(({ type }) => isFunction(type));
    const outermost = ownName(path[depth], path[depth - 1]);
    names.set(node, path[depth] === node ? outermost : `a closure in ${outermost}`);
  });
  return (offset) =>
    `${names.get(findNodeAround(tree, offset, isFunction)?.node) ?? "loading"} (${module})`;
}

export class Profiler {
  #cpu;
  #modules;
  #samples;

  /** `files` are the modules in the board's Storage. */
  constructor(cpu, files) {
    this.#cpu = cpu;
    this.#modules = Object.entries(files).map(([name, code]) => ({
      start: cpu.flash.indexOf(code),
      length: code.length,
      nameAt: namer(name, code),
    }));
  }

  start() {
    const cpu = this.#cpu;
    let last = cpu.instructions;
    const sample = () => {
      this.#samples.push({ weight: cpu.instructions - last, stack: this.stack() });
      last = cpu.instructions;
      cpu.setTimer("profile", cpu.now + SAMPLE_EVERY, sample);
    };
    this.#samples = [];
    sample();
  }

  /** Each function's share of the instructions: its `own`, and in `all` with those that it calls. */
  read() {
    this.#cpu.setTimer("profile");
    const total = this.#samples.reduce((sum, { weight }) => sum + weight, 0);
    const rows = {};
    for (const { weight, stack } of this.#samples) {
      for (const name of new Set(stack))
        (rows[name] ??= { name, own: 0, all: 0 }).all += weight / total;
      rows[stack[0]].own += weight / total;
    }
    return Object.values(rows).sort((a, b) => b.own - a.own);
  }

  #isOnStack(address) {
    return address > this.#cpu.get("sp") && address < this.#cpu.stackTop;
  }

  /** The functions that are running, from the innermost out. */
  stack() {
    const names = [];
    const strings = this.#cpu.elf.symbol("jsVars");
    for (let lex = this.#cpu.variable("lex").readUInt32LE(); lex;) {
      const fields = this.#cpu.at(lex);
      const source = fields.readUInt32LE(LEX.source);
      // A JsLex that is being set up or taken down has no string.
      if (source < strings.address || source >= strings.address + strings.size)
        return this.#samples.at(-1)?.stack ?? [OUTSIDE];
      const address = this.#cpu.at(source).readUInt32LE() & ~0x08000000;
      const module = this.#modules.find(
        ({ start, length }) => address >= start && address < start + length,
      );
      names.push(module ? module.nameAt(address - module.start) : "the script");
      lex = fields.readUInt32LE(LEX.caller);
      if (!module || !this.#isOnStack(lex)) break;
    }
    return names.length ? names : [OUTSIDE];
  }
}

export function printProfile(rows) {
  const percent = (share) => `${(100 * share).toFixed(1)}%`.padStart(7);
  console.log("        own    all");
  for (const { name, own, all } of rows.filter((row) => row.all >= 0.01))
    console.log(`    ${percent(own)}${percent(all)}  ${name}`);
}
