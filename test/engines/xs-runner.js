/** Runs the Moddable build in a real XS engine, with stand-ins for the SDK's modules. */

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { rollup } from "rollup";

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const standIn = (name) => inProject(`test/engines/moddable/${name}.js`);
const STAND_INS = {
  "embedded:io/spi": standIn("spi"),
  "embedded:io/digital": standIn("digital"),
  time: standIn("time"),
  timer: standIn("timer"),
  crypt: standIn("crypt"),
  fetch: standIn("network"),
  "mc/config": standIn("network"),
  "embedded:update": standIn("network"),
  "embedded:storage/flash": standIn("network"),
  "embedded:provider/builtin": standIn("serial"),
  link: inProject("examples/moddable/send-csv/link.js"),
  wiring: inProject("examples/moddable/wiring.js"),
  download: inProject("examples/moddable/download.js"),
  "self-test": inProject("examples/self-test.js"),
};

/** Moddable's preload freezes every class of a module, so that a method cannot be replaced. */
function freezeClasses(code, id) {
  if (!id.startsWith(inProject("dist/moddable"))) return undefined;
  const names = code.match(/(?<=^class )[\w$]+|(?<=^const )[\w$]+(?= = class\b)/gm) ?? [];
  return code + names.map((name) => `\nObject.freeze(Object.freeze(${name}).prototype);`).join("");
}

/** `entry` with all that it imports. `modules` maps further specifiers to files. */
export async function bundle(entry, { format = "iife", modules = {} } = {}) {
  const resolveId = (source) => {
    if (source === "spi-nor/emulator") return inProject("dist/lib/src/emulator/index.js");
    if (source === "@noble/hashes/crypto")
      return inProject("node_modules/@noble/hashes/esm/crypto.js");
    if (source.startsWith("@noble/")) return fileURLToPath(import.meta.resolve(source));
    if (/^spi-nor.internal.*native$/.test(source)) return modules[source] ?? standIn("native");
    if (source === "spi-nor/internal/littlefs") return inProject("test/files/littlefs-stand-in.js");
    if (source.startsWith("spi-nor")) return inProject(`dist/moddable/${source}.js`);
    return modules[source] ?? STAND_INS[source];
  };
  const build = await rollup({
    input: entry,
    plugins: [{ name: "moddable", resolveId, transform: freezeClasses }],
    treeshake: false,
  });
  return (await build.generate({ format, name: "bundled" })).output[0].code;
}

/** Gives `{ reported, compute }` for each script. */
export function runXs(scripts) {
  const options = { input: JSON.stringify(scripts), maxBuffer: 2 ** 26 };
  return JSON.parse(execFileSync(process.execPath, [inProject("test/xs/run.js")], options));
}
