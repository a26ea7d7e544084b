/**
 * XS keeps every name in ROM, a local variable's too, at some 30 bytes each. This makes variables
 * and internal properties share a few short ones. `rollup -c --environment READABLE` leaves it out,
 * for a profile or a debugger.
 */

import { readdirSync, readFileSync } from "node:fs";
import { minify } from "terser";
import { internalNames } from "../espruino/internal-names.js";

const LETTERS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ$_"];
const PAIRS = LETTERS.flatMap((first) => [..."0123456789"].map((digit) => first + digit));

const textOf = (folder, recursive = true) =>
  readdirSync(folder, { recursive })
    .filter((path) => /\.(ts|js|c|h)$/.test(path) && !/emulator|cli/.test(path))
    .map((path) => readFileSync(`${folder}/${path}`, "utf8").replace(/\/\*.*?\*\/|\/\/.*?$/gms, ""))
    .join("\n");

const wordsOf = (text) => new Set(text.replaceAll("xsID_", "").match(/[\w$]+/g));

/** What most apps have comes first, and so gets the names that the variables have too. */
const BY_USE = ["common", "jobs", "region", "driver", "storage/log", "storage/settings"];

/** One table for all chunks. A name that the port has may be the SDK's too, or be read in C. */
function makeNames() {
  const inPort = wordsOf(textOf("targets/moddable"));
  const inSource = wordsOf(textOf("src"));
  const free = [...LETTERS, ...PAIRS].filter((name) => !inPort.has(name) && !inSource.has(name));
  const internal = new Set(internalNames(["src", "targets/moddable"]));
  const common = wordsOf(BY_USE.map((folder) => textOf(`src/${folder}`, false)).join());
  const long = [...new Set([...common, ...internal])].filter(
    (name) => internal.has(name) && !inPort.has(name),
  );
  return {
    variables: { get: (index) => free[index] },
    regex: new RegExp(`^(${long.join("|")})$`),
    props: Object.fromEntries(long.map((name, index) => [`$${name}`, free[index]])),
  };
}

let names;

export const shortNames = {
  name: "short-names",
  async renderChunk(code, { isEntry, exports }) {
    if (process.env.READABLE) return undefined;
    const { variables, regex, props } = (names ??= makeNames());
    const result = await minify(code, {
      module: true,
      ecma: 2022,
      compress: false,
      mangle: {
        keep_classnames: true,
        nth_identifier: variables,
        reserved: isEntry ? exports : [],
        properties: { regex, builtins: true, undeclared: true },
      },
      nameCache: { props: { props: { ...props } } },
      // One statement to a line, so that a line number still tells something.
      format: { beautify: true, indent_level: 2, quote_style: 1 },
    });
    return result.code;
  },
};
