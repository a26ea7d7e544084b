/** Runs a script in the real Espruino interpreter. */

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Wire } from "../support/wire.js";
import { BUNDLES, moduleNames } from "./espruino-modules.js";

const BOARD = fs.readFileSync(new URL("espruino/board.js", import.meta.url), "utf8");

export const hasEspruino = () =>
  !spawnSync("espruino", ["-e", "quit()"], { cwd: tmpdir(), input: "" }).error;

/** Answers the requests of espruino/board.js: a letter, a number, the time, and for "w" the bytes. */
function serve(folder, chip, hz) {
  const wire = new Wire(chip, hz);
  // Opened for reading and writing, so that neither end waits for the other to open.
  const replies = fs.openSync(join(folder, "replies"), "r+");
  const requests = fs.createReadStream(join(folder, "requests"));
  let buffer = Buffer.alloc(0);
  let last;
  requests.on("data", (chunk) => {
    buffer = Buffer.concat([buffer, chunk]);
    while (buffer.length >= 13) {
      const [kind, number, time] = [
        String.fromCharCode(buffer[0]),
        buffer.readUInt32BE(1),
        buffer.readDoubleBE(5),
      ];
      const end = 13 + (kind === "w" ? number : 0);
      if (buffer.length < end) return;
      chip.clock.delay(Math.max(time - (last ?? time), 0) * 1e6);
      last = time;
      if (kind === "c") wire[number ? "deselect" : "select"]();
      if (kind === "w") wire.write(buffer.subarray(13, end));
      if (kind === "r") fs.writeSync(replies, wire.read(number));
      if (kind === "h") chip.pins.hold.write(number);
      if (kind === "o") fs.writeSync(replies, Uint8Array.of((wire.settle(), chip.pins.io1.read())));
      buffer = buffer.subarray(end);
    }
  });
  return once(requests, "close").then(() => fs.closeSync(replies));
}

/**
 * The script calls `finish(result)` when it is done. With `chip`, the globals SPI1, B6 (chip
 * select), B7 (SO) and B8 (HOLD) lead to that chip. Storage lasts as long as `folder` does.
 * The bundles are in RAM unless `inStorage`: on Linux, Storage is a file, and slow to run from.
 */
export async function runEspruino(script, { chip, hz = 4e6, files = {}, folder, inStorage } = {}) {
  const cwd = folder ?? fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    // Espruino on Linux looks for modules in Storage, and then in node_modules.
    const paths = {
      ...Object.fromEntries(moduleNames().map((name) => [name, join(BUNDLES, `${name}.min.js`)])),
      ...files,
    };
    fs.mkdirSync(join(cwd, "node_modules"), { recursive: true });
    for (const [name, path] of Object.entries(paths))
      fs.copyFileSync(path, join(cwd, "node_modules", `${name}.js`));
    const stored = JSON.stringify(inStorage ? Object.entries(paths) : []);
    fs.writeFileSync(
      join(cwd, "main.js"),
      `function finish(result) { console.log("RESULT " + JSON.stringify(result)); quit(); }
       function failed(error) { finish({ failure: (error.code || "") + " " + error + " " + error.stack }); }
       process.on("uncaughtException", failed);
       ${stored}.forEach(file => require("Storage").write(file[0], require("fs").readFileSync(file[1])));
       ${chip ? BOARD : ""}
       ${script}`,
    );
    if (chip && !fs.existsSync(join(cwd, "requests")))
      execFileSync("mkfifo", ["requests", "replies"], { cwd });
    const served = chip && serve(cwd, chip, hz);
    const child = spawn("espruino", ["main.js"], { cwd, timeout: 120e3, killSignal: "SIGKILL" });
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    await once(child, "close");
    // Ends the server's wait if the script never got as far as opening the pipe.
    if (chip) fs.closeSync(fs.openSync(join(cwd, "requests"), "r+"));
    await served;
    const line = /RESULT (.*)/.exec(output)?.[1];
    const result = line && JSON.parse(line);
    if (!line || result.failure) throw new Error(`Espruino: ${result?.failure ?? output}`);
    return { result, output };
  } finally {
    if (!folder) fs.rmSync(cwd, { recursive: true });
  }
}
