/** Runs a script in the real Espruino interpreter. */

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { modulesFor } from "./espruino-modules.js";
import { exchangeByte } from "../../tools/espruino/spi-byte.js";

const BOARD = fs.readFileSync(new URL("espruino/board.js", import.meta.url), "utf8");

/** The interpreters that ESPRUINO lists as PATH would, or else the one on PATH, with their versions. */
export function interpreters() {
  return (process.env.ESPRUINO || "espruino").split(delimiter).flatMap((path) => {
    const options = { cwd: tmpdir(), input: "", encoding: "utf8" };
    const { stdout } = spawnSync(path, ["-e", "quit()"], options);
    return stdout ? [{ path, version: /\dv\d+/.exec(stdout)[0] }] : [];
  });
}

/** Answers the requests of espruino/board.js: a letter, a number, the time, and any bytes. */
function serve(folder, chip, hz) {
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
      const end = 13 + ("wx".includes(kind) ? number : 0);
      if (buffer.length < end) return;
      chip.clock.delay(Math.max(time - (last ?? time), 0) * 1e6);
      last = time;
      const reply = buffer.subarray(13, end).map((byte) => exchangeByte(chip, byte, hz));
      if (kind === "x") fs.writeSync(replies, reply);
      if (kind === "c") chip.pins.cs.write(number);
      if (kind === "h") chip.pins.hold.write(number);
      if (kind === "o") fs.writeSync(replies, Uint8Array.of(chip.pins.io1.read()));
      buffer = buffer.subarray(end);
    }
  });
  return once(requests, "close").then(() => fs.closeSync(replies));
}

/**
 * The script calls `finish(result)` when it is done. With `chip`, the globals SPI1, A8 (chip
 * select), B7 (SO) and B8 (HOLD) lead to that chip. Storage lasts as long as `folder` does.
 * The `stored` modules are in RAM unless `inStorage`: on Linux, Storage is a file, and slow.
 */
export async function runEspruino(path, script, options = {}) {
  const { chip, hz = 4e6, stored = modulesFor(script), folder, inStorage } = options;
  const cwd = folder ?? fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    // Espruino on Linux looks for modules in Storage, and then in node_modules.
    fs.mkdirSync(join(cwd, "node_modules"), { recursive: true });
    for (const [name, code] of Object.entries(stored))
      fs.writeFileSync(join(cwd, "node_modules", `${name}.js`), code);
    const toStore = JSON.stringify(inStorage ? Object.keys(stored) : []);
    fs.writeFileSync(
      join(cwd, "main.js"),
      `function finish(result) { console.log("RESULT " + JSON.stringify(result)); quit(); }
       function failed(error) { finish({ failure: (error.code || "") + " " + error + " " + error.stack }); }
       process.on("uncaughtException", failed);
       ${toStore}.forEach(name => require("Storage").write(name, require("fs").readFileSync("node_modules/" + name + ".js")));
       ${chip ? BOARD : ""}
       ${script}`,
    );
    if (chip && !fs.existsSync(join(cwd, "requests")))
      execFileSync("mkfifo", ["requests", "replies"], { cwd });
    const served = chip && serve(cwd, chip, hz);
    const child = spawn(path, ["main.js"], { cwd, timeout: 120e3, killSignal: "SIGKILL" });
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
