/** The command line against real firmware, on emulated boards. They are slow, so little data moves. */

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { json, output, parseLines, refused, scratch, spiNor } from "../cli/command.js";
import { logDump, noise } from "../cli/dumps.js";
import { describeWith } from "../judges/tool.js";
import { espruinoWith, moddableProgrammer, picoSerprog, portOf } from "./firmware.js";
import { blocksOf } from "./manual.js";
import { devices, eventually, UNCHANGED } from "./rig.js";

function needs(context, { absent, ...found }) {
  if (!absent) return found.device;
  console.log(`skipped "${context.test.title}": ${absent}`);
  context.skip();
}

describe("devices: real firmware", function () {
  this.timeout(600e3);
  const file = scratch();
  const start = devices();

  for (const [name, find] of Object.entries({ picoSerprog, moddableProgrammer })) {
    it(`writes a log and exports it through ${name}`, async function () {
      const [kind, options] = needs(this, find());
      const device = await start(kind, { ...options, model: "TH25D-20LA" });
      await device.run(({ chip }) => chip.poke(100, Uint8Array.of(0)));
      const { dump } = await logDump(
        [
          [5, { temp: 21 }],
          [6, noise(600)],
        ],
        2,
      );
      await output("write", file("log.bin", dump), "--yes", ...device.args);
      assert.deepEqual(await device.peek(0, dump.length), dump);
      const exported = await output("log", "export", "--offset", "0", ...device.args);
      assert.equal(exported, await output("log", "export", file("log.bin", dump)));
    });
  }

  const LOGGER = readFileSync(
    new URL("../../examples/espruino/logger.js", import.meta.url),
    "utf8",
  );
  const type = (device, code) => device.run(({ board }, code) => board.type(`\x10${code}\n`), code);
  const printed = (device) => device.run(({ transcript }) => transcript.text);
  const awaitLine = (device, pattern) =>
    eventually(async () => pattern.test(await printed(device)));

  for (const board of ["PICO_R1_3", "PUCKJS"]) {
    it(`plots from the logger example on a ${board}, which goes on as it was`, async function () {
      const [kind, options] = needs(this, espruinoWith(board, LOGGER, /latest/));
      const device = await start(kind, options);
      await eventually(device.isAsleep);
      await device.changes();
      const args = [...device.args, ...portOf(board), "--offset", "8K"];
      assert.equal((await json("log", "plot", ...args, "-o", file("log.svg"))).records, 1);
      assert.deepEqual(await device.changes(), UNCHANGED);
      assert.equal(await device.isAsleep(), true);

      await device.run(({ board }) => board.wait(61));
      await eventually(async () => (await device.changes()).programs);
      assert.doesNotMatch(await printed(device), /Uncaught/);
    });
  }

  const SET_UP = "SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 2e6 });";
  const APPS = {
    full: `${SET_UP}
      var partition = require("SpiNorPartition").partition, flash, log;
      require("SpiNorGPR25L1603E").connect(SPI1, A8)
        .then((opened) => require("SpiNorLog").openLog(partition((flash = opened), 0, 0x2000)))
        .then((opened) => { log = opened; print("ready"); });`,
    lite: `${SET_UP}
      var log = require("SpiNorLiteLog").openLog(require("SpiNorLite").connect(SPI1, A8), 0, 0x2000);
      print("ready");`,
  };

  for (const [edition, app] of Object.entries(APPS)) {
    it(`holds an app of the ${edition} edition, and has it go on from what was written`, async function () {
      const [kind, options] = needs(this, espruinoWith("PICO_R1_3", app, /ready/));
      const device = await start(kind, options);
      const args = [...device.args, ...portOf("PICO_R1_3")];
      await type(
        device,
        'var n = 0, timer = setInterval(() => { log.appendJSON(++n); print("tick") }, 400)',
      );
      await awaitLine(device, /tick/);

      const { dump } = await logDump(
        [
          [1, noise(100)],
          [2, "ours"],
        ],
        2,
      );
      const answer = async () => {
        await device.changes();
        // Code that no timer starts cannot reach the chip.
        await type(
          device,
          "Promise.resolve().then(() => log.appendJSON(0)).catch((e) => print(e.code))",
        );
        await awaitLine(device, /NO_CHIP/);
        await pause(1000);
        assert.deepEqual(await device.changes(), UNCHANGED);
        return "y\n";
      };
      const written = await spiNor(["write", file("log.bin", dump), ...args], {
        isTTY: true,
        answer,
      });
      assert.equal(written.status, 0, written.stderr);
      await type(device, 'setTimeout(() => { clearInterval(timer); print("last", n) }, 1000)');
      await awaitLine(device, /last \d/);

      const exported = await spiNor([
        "log",
        "export",
        "--json",
        file("after.bin", await device.peek(0, 8192)),
      ]);
      const [, ours, ...later] = parseLines(exported.stdout).map(({ text }) => text);
      assert.deepEqual([ours, exported.stderr], ['"ours"', ""]);
      assert.ok(later.length > 0 && later.every((text, i) => +text === +later[0] + i), `${later}`);
    });
  }

  it("lets a saved app go when the cable is pulled, and restarts it after a write", async function () {
    const saved = `${SET_UP} setInterval(() => print("tick"), 300); print("started");`;
    const app = `require("Storage").write(".bootcde", ${JSON.stringify(saved)}); ${saved}`;
    const [kind, options] = needs(this, espruinoWith("PICO_R1_3", app, /started/));
    const device = await start(kind, options);
    const write = [
      "write",
      file("a.bin", "data"),
      ...portOf("PICO_R1_3"),
      "--device",
      device.address,
    ];
    await device.run(({ line, chip }) => {
      chip.bus().transfer(Uint8Array.of(0xb9));
      chip.onOperation = () => line.fail("pulled", 0);
    });
    // The board's patience goes with --timeout.
    assert.match((await spiNor([...write, "--timeout", "20"])).stderr, /connection was lost/);
    await device.run(({ board }) => board.wait(24));
    await awaitLine(device, /started[^]*tick/);
    assert.equal(await device.isAsleep(), true);
    assert.equal(`${await device.peek(0, 4)}`, "data");
  });

  it("reads what the manual's lines print on a Puck.js", async function () {
    const [kind, options] = needs(this, espruinoWith("PUCKJS", LOGGER, /latest/));
    const device = await start(kind, options);
    await eventually(device.isAsleep);
    const lines = blocksOf("devices.md", "javascript")[1].replace("0x8000", "0x1000");
    await device.run(({ board }, lines) => board.type(lines), lines);
    await awaitLine(device, /@12032 \d+ \S+\n/);
    const expected = await output("log", "export", file("chip.bin", await device.peek(0, 0x3000)));
    assert.equal(
      await output("log", "export", file("console.txt", await printed(device))),
      expected,
    );
    await eventually(device.isAsleep);
  });

  it("waits for an erase, keeps a watch's events, and leaves an open frame alone", async function () {
    const app = `${SET_UP} A8.set(); setWatch(() => print("pressed"), B7, { repeat: true }); print("ready");`;
    const [kind, options] = needs(this, espruinoWith("PICO_R1_3", app, /ready/));
    const device = await start(kind, options);
    const args = [...device.args, ...portOf("PICO_R1_3")];
    await type(device, "SPI1.write(6, A8); SPI1.write([0xd8, 0, 0, 0], A8)");
    assert.equal((await json("probe", ...args)).chip, "GPR25L1603E");
    await refused(/cannot be told/, "write", file("a.bin", "data"), ...args);

    await device.run(({ chip }) => chip.poke(0, Uint8Array.of(0)));
    const answer = async () => {
      await type(device, 'global["\\xff"].watches.forEach((w) => w.cb({})); print("fired")');
      await awaitLine(device, /fired/);
      assert.doesNotMatch(await printed(device), /pressed/);
      return "n\n";
    };
    const declined = await spiNor(["write", file("a.bin"), "--app", "keep", ...args], {
      isTTY: true,
      answer,
    });
    assert.match(declined.stderr, /nothing was changed/);
    await awaitLine(device, /pressed/);

    await type(device, "A8.reset()");
    await refused(/keeps the chip selected/, "probe", ...args);
    assert.equal(await device.run(({ chip }) => chip.selected), true);
  });
});

describeWith("flashrom", (flashrom) => {
  const file = scratch();
  const start = devices();

  it("writes and verifies a range through the Moddable example", async function () {
    this.timeout(600e3);
    const [kind, options] = needs(this, moddableProgrammer());
    const device = await start(kind, { ...options, model: "TH25D-20LA" });
    const image = Buffer.alloc(256 * 1024, 0xff).fill(noise(512), 0, 512);
    const { stdout } = await promisify(execFile)(flashrom, [
      ...["-p", `serprog:ip=127.0.0.1:${device.port}`, "-c", "SFDP-capable chip", "-N"],
      ...["-l", file("layout", "0:fff start\n"), "-i", "start", "-w", file("image.bin", image)],
    ]);
    assert.match(stdout, /VERIFIED/);
    assert.deepEqual(await device.peek(0, 4096), image.subarray(0, 4096));
  });
});
