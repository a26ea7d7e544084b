/**
 * `npm run build:kernel` remakes targets/espruino/kernel/thumb.ts, which holds the kernel's Thumb
 * code so that no other build needs a cross compiler. It takes arm-none-eabi-gcc from PATH.
 */

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const C_FILES = ["src/kernel/spi-nor-kernel.c", "targets/espruino/kernel/port.c"];
const SCRIPT = "targets/espruino/kernel/port.ld";
const SOURCES = [...C_FILES, "src/kernel/spi-nor-kernel.h", SCRIPT];
const ENTRIES = ["hold", "write", "record", "blank", "run"];
const FLAGS = [
  ...["-mthumb", "-mcpu=cortex-m3", "-Os", "-flto", "-fpie", "-Wall", "-Wextra", "-Werror"],
  ...["-ffreestanding", "-fno-tree-loop-distribute-patterns", "-nostdlib", "-Wl,--entry=hold"],
  ...ENTRIES.map((name) => `-Wl,--undefined=${name}`),
];

/** Of all that decides the code, but for the compiler. */
export function digestOfSources() {
  const texts = SOURCES.map((path) => readFileSync(inProject(path), "utf8").replaceAll("\r", ""));
  return createHash("sha256")
    .update(JSON.stringify([FLAGS, texts]))
    .digest("hex");
}

function compile(folder) {
  const tool = (name, ...given) =>
    execFileSync(`arm-none-eabi-${name}`, given, { encoding: "utf8" });
  const [elf, binary] = [join(folder, "kernel.elf"), join(folder, "kernel.bin")];
  tool(
    "gcc",
    ...FLAGS,
    `-I${inProject("src/kernel")}`,
    `-T${inProject(SCRIPT)}`,
    ...C_FILES.map(inProject),
    "-o",
    elf,
  );
  tool("objcopy", "--output-target=binary", elf, binary);
  const symbols = tool("nm", "--print-size", elf);
  const symbol = (name) => {
    const [, ...numbers] = RegExp(`^(\\w+) (\\w+) \\w ${name}$`, "m").exec(symbols);
    return numbers.map((hex) => parseInt(hex, 16));
  };
  return { code: readFileSync(binary), symbol };
}

function moduleFor({ code, symbol }) {
  const [portAt, portSize] = symbol("port");
  if (portAt !== code.length) throw new Error("the port does not follow the code");
  // The lowest bit of an address says that the code is Thumb.
  const entries = ENTRIES.map(
    (name) => `export const ${name.toUpperCase()}_AT = ${symbol(name)[0] | 1};`,
  );
  return `/** Made by \`npm run build:kernel\`, from port.c and src/kernel. */

export const SOURCES_SHA256 = "${digestOfSources()}";

${entries.join("\n")}
export const PORT_AT = ${portAt};
export const PORT_SIZE = ${portSize};

export const THUMB_BASE64 =
  "${code.toString("base64")}";
`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const folder = mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    writeFileSync(inProject("targets/espruino/kernel/thumb.ts"), moduleFor(compile(folder)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
