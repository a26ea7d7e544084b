/**
 * `node bench/devices.js [links] [search] [boards]`: the command beside flashrom on the same link,
 * the bytes that an export moves, and the rates through emulated boards. The first are wall-clock.
 */

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { MAIN, output } from "../test/cli/command.js";
import { logDump, noise } from "../test/cli/dumps.js";
import { espruinoWith, moddableProgrammer, portOf } from "../test/devices/firmware.js";
import { SFDP_16_MIB, startDevice } from "../test/devices/rig.js";
import { pathOf } from "../test/judges/tool.js";
import { figure, section } from "./report.js";

const KIB = 1024;
const folder = mkdtempSync(join(tmpdir(), "spi-nor-"));
const file = (name) => join(folder, name);

async function withDevice(kind, options, use) {
  const device = await startDevice(kind, options);
  return use(device).finally(device.stop);
}

async function seconds(program, ...args) {
  const start = performance.now();
  await promisify(execFile)(program, args);
  return (performance.now() - start) / 1000;
}

const LINKS = [
  {
    title: "The programmer of `emulate`, with a GPR25L1603E of 2 MiB in virtual time",
    device: ["emulate", { model: "GPR25L1603E" }],
    flashromName: "MX25L1635D",
    size: 2048 * KIB,
    latency: 0,
  },
  {
    title: "A plain programmer, 1 ms a reply, with a TH25D-20LA of 256 KiB in real time",
    device: ["plain", { model: "TH25D-20LA", realTime: true }],
    flashromName: "SFDP-capable chip",
    size: 256 * KIB,
    latency: 1,
  },
];

async function links() {
  const flashrom = pathOf("flashrom");
  for (const { title, device, flashromName, size, latency } of LINKS) {
    section(title);
    const [before, after] = [noise(size, "old"), noise(size, "new")];
    writeFileSync(file("new.bin"), after);
    const tools = {
      "spi-nor": ({ args }) => ({
        read: () => seconds(process.execPath, MAIN, "read", "-o", file("read.bin"), ...args),
        write: () => seconds(process.execPath, MAIN, "write", file("new.bin"), "--yes", ...args),
      }),
      flashrom: ({ port }) => {
        const args = ["-p", `serprog:ip=127.0.0.1:${port},spispeed=8M`, "-c", flashromName];
        return {
          read: () => seconds(flashrom, ...args, "-r", file("read.bin")),
          write: () => seconds(flashrom, ...args, "-w", file("new.bin")),
        };
      },
    };
    for (const name of flashrom ? Object.keys(tools) : ["spi-nor"]) {
      await withDevice(device[0], { ...device[1], emulator: { image: before } }, async (device) => {
        await device.run(({ line }, latency) => (line.latency = latency), latency);
        const tool = tools[name](device);
        figure(`${name}, read`, await tool.read(), "s");
        assert.ok(readFileSync(file("read.bin")).equals(before));
        figure(`${name}, write`, await tool.write(), "s");
        assert.ok((await device.peek(0, size)).equals(after));
      });
    }
  }
}

async function search() {
  section("Exporting a full 64 KiB log from a 16 MiB chip that is full of other data");
  const size = 16 * KIB * KIB;
  const { dump } = await logDump(Array.from({ length: 700 }, (_, i) => [i, noise(100, i)]));
  const image = noise(size).fill(dump, size / 2, size / 2 + dump.length);
  for (const options of [[], ["--offset", "8M"]]) {
    await withDevice("emulate", { sfdp: SFDP_16_MIB, emulator: { image } }, async (device) => {
      await output("log", "export", ...options, ...device.args);
      const moved = await device.run(({ line }) => line.toClient + line.toDevice);
      figure(`bytes both ways, ${options[0] ?? "searching"}`, (100 * moved) / size, "%", {
        atMost: 5,
      });
    });
  }
}

const SET_UP = 'SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4e6 }); print("ready")';
const onEspruino = (board) => ({ ...espruinoWith(board, SET_UP, /ready/), args: portOf(board) });

/** In the board's own time. What a session costs by itself is taken off the rates. */
async function boards() {
  for (const [title, { absent, device, args = [] }] of Object.entries({
    "The Moddable example on a Pico, at 115,200 baud": moddableProgrammer(),
    "An Espruino Pico": onEspruino("PICO_R1_3"),
    "A Puck.js": onEspruino("PUCKJS"),
  })) {
    section(title);
    if (absent) console.log(`skipped: ${absent}`);
    if (absent) continue;
    const image = Buffer.alloc(256 * KIB, 0xff).fill(noise(8 * KIB), 0, 8 * KIB);
    const options = { ...device[1], model: "TH25D-20LA", emulator: { image } };
    await withDevice(device[0], options, async (device) => {
      const timeOf = async (...command) => {
        await device.run(({ work }) => (work.seconds = 0));
        await output(...command, ...device.args, ...args);
        return device.run(({ work }) => work.seconds);
      };
      const session = await timeOf("probe");
      figure("probe", session, "s");
      const reading = await timeOf("read", "--size", "8K", "-o", file("read.bin"));
      figure("read", 8 / (reading - session), "KiB/s");
      writeFileSync(file("new.bin"), noise(4 * KIB, "new"));
      const writing = await timeOf("write", file("new.bin"), "--yes");
      figure("write: compare, erase, program, read back", 4 / (writing - session), "KiB/s");
      const searching = await timeOf("inspect").catch(() => device.run(({ work }) => work.seconds));
      figure("search for regions", (searching - session) * 4, "s a MiB");
    });
  }
}

try {
  const wanted = process.argv.slice(2);
  for (const [name, run] of Object.entries({ links, search, boards })) {
    if (!wanted.length || wanted.includes(name)) await run();
  }
} finally {
  rmSync(folder, { recursive: true });
}
