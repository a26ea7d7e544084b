/**
 * An ESP32 that runs the update example, as a program on Linux, and a web server for it.
 *
 * SPI_NOR_ESP32_UPDATE names a folder with the program `esp32-update` and its sources' digests (see
 * ../built.js). It is XS with the app in host/: the SDK's own update-esp32.c, flash-esp32.c, fetch
 * and SHA-256, and the example's C, over a stand-in for esp_ota. The example's JavaScript, the
 * package and the chip emulator reach it as a script. The partitions are those that mcconfig makes
 * of the example's manifest.
 */

import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { manifestOf } from "../../../dist/lib/src/cli/manifest.js";
import { blank, pattern } from "../../support/rig.js";
import { bundle, inProject } from "../xs-runner.js";

const VERSION_AT = 8;
const NATIVE = JSON.stringify(inProject("test/engines/moddable/native.js"));

/** What host/esp-ota.c takes for valid, with the version that it will say it has. */
export function firmware(version, size) {
  const bytes = Buffer.from(pattern(size, size));
  bytes[0] = 0xe9;
  bytes.writeUInt32LE(size, 4);
  bytes.write(`${version}\n`, VERSION_AT);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), size - 4);
  return bytes;
}

function inFolder(use) {
  const folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  return Promise.resolve(folder)
    .then(use)
    .finally(() => fs.rmSync(folder, { recursive: true }));
}

/** The sizes by name, for a Moddable Two. Without -m, mcconfig needs no ESP-IDF. */
export const examplePartitions = () =>
  inFolder((folder) => {
    const manifest = inProject("examples/moddable/update/manifest.json");
    const mcconfig = join(process.env.MODDABLE, "build/bin/lin/release/mcconfig");
    execFileSync(mcconfig, ["-p", "esp32/moddable_two", "-t", "build", "-o", folder, manifest], {
      stdio: "pipe",
    });
    const path = "tmp/esp32/moddable_two/release/update/xsProj-esp32/partitions.csv";
    const rows = fs.readFileSync(join(folder, path), "utf8").match(/^\w+,.*/gm);
    return Object.fromEntries(rows.map((row) => row.split(",")).map((row) => [row[0], +row[4]]));
  });

export const exampleScript = () =>
  inFolder(async (folder) => {
    const modulesOf = (texts) => {
      const entries = Object.entries(texts).map(([name, text]) => {
        const path = join(folder, `${name.replace(/\W/g, "-")}.js`);
        fs.writeFileSync(path, text);
        return [name, path];
      });
      return Object.fromEntries(entries);
    };
    // The network runs in real time, and the chip in the emulator's.
    const network = modulesOf({
      fetch: "export const { fetch, Headers } = host;",
      timer: `export default {
        set: (callback, ms) => host.Timer.set(callback, host.patience ?? ms),
        clear: host.Timer.clear,
      };`,
    });
    const modules = modulesOf({
      download: await bundle(inProject("examples/moddable/download.js"), {
        format: "es",
        modules: network,
      }),
      crypt: "export const { Digest } = host;",
      "embedded:storage/flash": "export default host.flash;",
      "embedded:update": "export default { open: (options) => host.openUpdate(options) };",
      "mc/config": "export default host.config;",
      "other-partition": "export const { bootOtherPartition } = host;",
      "spi-nor/internal/driver/native": `export * from ${NATIVE}; export const { crc32 } = host;`,
    });
    return bundle(inProject("test/engines/esp32-update/start.js"), { modules });
  });

export class Server {
  /** The offsets of the ranges asked for. */
  offsets = [];
  /** Is given the range's offset, its bytes and the response. False leaves the answer to the server. */
  mishap = () => false;
  #http = createServer((request, response) => this.#answer(request, response));

  async listen() {
    await once(this.#http.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.#http.address().port}`;
  }

  close() {
    this.#http.close().closeAllConnections();
  }

  /** Without an image it answers 503. */
  publish(image, version) {
    this.image = image;
    this.manifest = image && manifestOf(image, version);
  }

  #answer({ url, headers }, response) {
    if (!this.image) return response.writeHead(503, { "content-length": 0 }).end();
    if (url === "/firmware.json") return response.end(JSON.stringify(this.manifest));
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    const bytes = this.image.subarray(first, last + 1);
    this.offsets.push(first);
    response.writeHead(206, { "content-length": bytes.length });
    if (!this.mishap(first, bytes, response)) response.end(bytes);
  }
}

export class Esp32 {
  #folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));

  constructor({ program, script, partitions, server }, firstFirmware) {
    Object.assign(this, { program, script, server });
    for (const [name, size] of Object.entries(partitions)) this.write(name, blank(size));
    fs.writeFileSync(join(this.#folder, "ota_0"), firstFirmware, { flag: "r+" });
    this.write("chip", blank(0x200000));
  }

  read = (name) => fs.readFileSync(join(this.#folder, name));
  write = (name, contents) => fs.writeFileSync(join(this.#folder, name), contents);
  remove = () => fs.rmSync(this.#folder, { recursive: true });

  /** The firmware that the next start runs. */
  get firmware() {
    const partition = this.read(
      this.read("otadata").toString("latin1", 0, 1) === "1" ? "ota_1" : "ota_0",
    );
    return partition.subarray(0, partition.readUInt32LE(4));
  }

  /** Gives what the example printed. `patience` replaces its time limit; start.js has the rest. */
  async start({ patience, ...faults } = {}) {
    const [version] = this.firmware.toString("latin1", VERSION_AT, 64).split("\n");
    const settings = JSON.stringify({ config: { version, server: this.server.url }, patience });
    const code = `Object.assign(host, ${settings}); ${this.script}; bundled.start(${JSON.stringify(faults)});`;
    this.write("script.js", code);
    this.write("report.json", "");
    this.server.offsets = [];
    await promisify(execFile)(this.program, { cwd: this.#folder, timeout: 280e3 });
    const { lines, breaches } = JSON.parse(this.read("report.json"));
    assert.deepEqual(breaches, []);
    return lines.join("; ");
  }
}
