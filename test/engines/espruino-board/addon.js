import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

let addon;

/** Compiles cpu.c. That needs a C compiler, Node's headers and the unicorn library. */
export function loadAddon() {
  if (addon) return addon;
  const folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    const source = fileURLToPath(new URL("cpu.c", import.meta.url));
    const headers = join(fs.realpathSync(process.execPath), "../../include/node");
    const output = join(folder, "cpu.node");
    execFileSync("cc", [
      "-O2",
      "-shared",
      "-fPIC",
      "-I",
      headers,
      source,
      "-lunicorn",
      "-o",
      output,
    ]);
    return (addon = createRequire(import.meta.url)(output));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
