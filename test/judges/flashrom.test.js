import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { emulators, scratch } from "../cli/command.js";
import { noise } from "../cli/dumps.js";
import { describeWith } from "./tool.js";

describeWith("flashrom", (flashrom) => {
  const file = scratch();
  const emulate = emulators();

  for (const [chip, name, kib] of [
    ["GPR25L1603E", "MX25L1635D", 2048],
    ["LE25S161", "SFDP-capable chip", 2048],
    ["TH25D-20LA", "SFDP-capable chip", 256],
  ]) {
    it(`probes, writes, verifies and erases the ${chip} as "${name}"`, async function () {
      this.timeout(180e3);
      const size = kib * 1024;
      const image = file("chip.bin", noise(size, "old"));
      const server = await emulate("--chip", chip, "--image", image);
      const programmer = ["-p", `serprog:ip=${server.host}:${server.port}`];
      const run = async (...args) =>
        (await promisify(execFile)(flashrom, [...programmer, ...args])).stdout;

      assert.ok((await run()).includes(`flash chip "${name}" (${kib} kB, SPI)`));
      // A probe for every known chip is bound to send opcodes that this one lacks.
      const probed = await server.stop();
      assert.doesNotMatch(probed.stderr, /breach, (?!undefined-opcode)/);

      const named = await emulate("--chip", chip, "--image", image);
      programmer.splice(1, 1, `serprog:ip=${named.host}:${named.port}`, "-c", name);
      const wanted = file("new.bin", noise(size, "new"));
      assert.match(await run("-w", wanted), /VERIFIED/);
      assert.ok(readFileSync(image).equals(readFileSync(wanted)));
      assert.match(await run("-v", wanted), /VERIFIED/);
      await run("-E");
      assert.ok(readFileSync(image).equals(Buffer.alloc(size, 0xff)));
      assert.deepEqual(await named.stop(), { status: 0, stderr: "" });
    });
  }
});
