/** Runs what docs/cli.md and docs/devices.md show, with one of our own devices for their port. */

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { emulators, output, ROOT, scratch } from "../cli/command.js";
import { noise } from "../cli/dumps.js";
import { blocksOf } from "./manual.js";
import { devices, PATIENT } from "./rig.js";

describe("devices: the manual", () => {
  const file = scratch();
  const start = devices();
  const emulate = emulators();
  const home = process.cwd();
  afterEach(() => process.chdir(home));
  const commandsOf = (page) =>
    blocksOf(page, "sh")
      .join("")
      .match(/(?<=^spi-nor ).*/gm);

  it("has only commands that work", async () => {
    process.chdir(file("."));
    file("app.js", "print(1);\n");
    for (const line of commandsOf("cli.md")) await output(...line.split(" "));
    const image = readFileSync(file("dump.bin"));
    file("factory.bin", image);
    await output("ota", "pack", file("app.bin", noise(500)), "--version", "2", "-o", "update.bin");
    const { address } = await start("emulate", { model: "LE25S161", emulator: { image } });

    for (const line of commandsOf("devices.md")) {
      const [command, ...args] = line.replace("/dev/ttyACM0", address).split(" ");
      if (command !== "emulate") await output(command, ...args, ...(args.length ? PATIENT : []));
      // The last --port counts, and a fixed one might be taken.
      else assert.equal((await (await emulate(...args, "--port", "0")).stop()).status, 0);
    }
  });

  it("has a Node program that reads the chip", async () => {
    const { address } = await start("plain");
    const [program] = blocksOf("devices.md", "javascript");
    const code = program.replace('"/dev/ttyACM0", {', `"${address}", { timeoutMs: 60e3,`);
    const args = ["--input-type=module", "--eval", code];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT });
    assert.match(stdout, /Uint8Array\(16\) \[\s+255, 255/);
  });
});
