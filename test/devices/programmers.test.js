import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { openFlash, partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openProgrammer } from "spi-nor/node/serprog";
import { emulators, json, MAIN, output, refused, scratch, spiNor } from "../cli/command.js";
import { logDump, noise } from "../cli/dumps.js";
import { describeWith } from "../judges/tool.js";
import { CHIPS, rejects } from "../support/rig.js";
import { devices, eventually, PATIENT, pseudoTerminal } from "./rig.js";

const offencesOf = (device) => device.run(({ state }) => state.offences);
const HASTY = ["--timeout", "0.5"];

describe("devices: serprog programmers", () => {
  const file = scratch();
  const start = devices();

  for (const [title, answers] of Object.entries({
    "states no lengths": {},
    "takes 40 bytes and gives 50": { 0x08: [40, 0, 0], 0x11: [50, 0, 0] },
    "has nothing but frames": { 0x04: null, 0x05: null, 0x12: null, 0x14: null, 0x15: null },
  })) {
    it(`serves a Node program through one that ${title}`, async () => {
      const device = await start("plain", { answers });
      const port = openProgrammer(device.address, { hz: 2e6, timeoutMs: 60e3 });
      const flash = await openFlash({ ...port, chips: CHIPS });
      const log = await openLog(partition(flash, 0, 0x2000));
      await log.append(noise(600));
      const { data } = (await log.records().next()).value;
      await flash.close();
      assert.deepEqual(Buffer.from(data), noise(600));
      assert.throws(() => port.bus.transfer(Uint8Array.of(5)), { code: "CLOSED" });

      await output("write", file("a.bin", noise(5000)), "--offset", "8K", ...device.args);
      assert.deepEqual(await device.peek(0x2000, 5000), noise(5000));
      const { offences, pins, hz } = await device.run(({ state }) => state);
      assert.deepEqual(offences, []);
      assert.deepEqual([pins, hz], answers[0x15] === null ? [[], 1e6] : [[1, 0, 1, 0], 8e6]);
    });
  }

  it("synchronises with one that restarts, chatters and answers late", async () => {
    const device = await start("plain", { greeting: "boot \x15\x06 ok\x06", deafFor: 400 });
    await device.run(({ line }) => {
      line.latency = 400;
      setTimeout(() => (line.latency = 0), 2000);
    });
    assert.equal((await json("probe", ...device.args)).jedecId, "c22415");
  });

  it("names what it cannot use", async () => {
    for (const [reason, kind, options] of [
      [/version 2 of serprog/, "plain", { answers: { 0x01: [2, 0] } }],
      [/has no SPI/, "plain", { answers: { 0x05: [1] } }],
      [/does not answer; check the port.*--spi/, "other", {}],
      [/answers, but not in serprog/, "other", { reply: "Uncaught SyntaxError\r\n>" }],
    ]) {
      const { address } = await start(kind, options);
      await refused(reason, "probe", "--device", address, ...(kind === "other" ? HASTY : PATIENT));
    }
    await refused(/tcp:HOST:PORT/, "probe", "--device", "tcp:127.0.0.1");
    await rejects((async () => openProgrammer("x", { hz: "8M" }))(), "ARGUMENT");
  });

  it("says so if the programmer has no chip", async () => {
    const device = await start("plain");
    await device.run(({ chip }) => chip.cutPower());
    await refused(/no flash chip answers/, "probe", ...device.args);
    assert.deepEqual(await device.run(({ state }) => state.pins), [1, 0]);
  });

  it("saves nothing if a reply is cut short or out of step", async () => {
    const device = await start("emulate", {
      model: "TH25D-20LA",
      emulator: { image: noise(1 << 18) },
    });
    for (const [fault, reason, timeout] of [
      ["pulled", /connection was lost/, "60"],
      ["double", /garbled|refused/, "60"],
      ["drop", /garbled|stopped answering/, "2"],
      ["silent", /stopped answering/, "2"],
    ]) {
      await device.run(({ line }, fault) => line.fail(fault, 3000), fault);
      const args = ["--device", device.address, "--timeout", timeout, "--size", "4K"];
      await refused(reason, "read", "-o", file("dump.bin"), ...args);
      assert.ok(!existsSync(file("dump.bin")));
    }
  });

  it("takes neither a flipped bit nor a lost line for damage on the chip", async () => {
    const { dump } = await logDump(
      Array.from({ length: 60 }, (_, i) => [i, noise(200, i)]),
      64,
    );
    const device = await start("emulate", { model: "TH25D-20LA", emulator: { image: dump } });
    const fail = (...fault) => device.run(({ line }, fault) => line.fail(...fault), fault);
    await fail("flip", 12000);
    const exported = await spiNor(["log", "export", ...device.args]);
    assert.deepEqual(exported, await spiNor(["log", "export", file("dump.bin", dump)]));
    await fail("flip", 3000);
    await output("read", "--verify", "-o", file("read.bin"), ...device.args);
    assert.deepEqual(readFileSync(file("read.bin")), dump);
    await fail("pulled", 12000);
    await refused(/^spi-nor: tcp:[\d.:]+ the connection was lost/, "inspect", ...device.args);
  });

  it("releases the pins, and the chip to its sleep, when the command is killed", async () => {
    const device = await start("plain");
    await device.run(({ chip, line }) => {
      chip.bus().transfer(Uint8Array.of(0xb9));
      line.latency = 5;
    });
    const child = spawn(process.execPath, [MAIN, "read", "-o", file("dump.bin"), ...device.args]);
    await eventually(() => device.run(({ line }) => line.toClient > 20000));
    child.kill("SIGKILL");
    await eventually(() => device.run(({ state }) => state.pins.at(-1) === 0));
    assert.equal(await device.isAsleep(), true);
    assert.ok(!existsSync(file("dump.bin")));
    // The farewell goes out in one piece.
    assert.deepEqual(await offencesOf(device), ["sent ahead"]);
  });

  it("does all else where serialport cannot be loaded", async () => {
    const device = await start("plain");
    const hook = `export const resolve = (name, context, next) => next(name.replace(/^serialport$/, "absent"));`;
    file("hook.mjs", hook);
    const register = `require("module").register("./hook.mjs", require("url").pathToFileURL(__filename));`;
    const env = { ...process.env, NODE_OPTIONS: `--require "${file("register.cjs", register)}"` };
    const probe = (...args) =>
      spawnSync(process.execPath, [MAIN, "probe", ...args], { env, encoding: "utf8" });
    assert.match(probe(...device.args).stdout, /GPR25L1603E/);
    assert.match(probe("--device", file("tty")).stderr, /npm install serialport/);
  });
});

describeWith("socat", (socat) => {
  const file = scratch();
  const emulate = emulators();
  const start = devices();
  const ends = [];
  afterEach(() => Promise.all(ends.splice(0).map((end) => end())));
  const plugIn = async (port) => ends.push(await pseudoTerminal(socat, file("tty"), port));

  it("writes and reads `spi-nor emulate` on a serial port, and by TCP", async () => {
    const server = await emulate("--chip", "TH25D-20LA");
    const image = noise(20000);
    await output(
      "write",
      file("a.bin", image),
      "--device",
      `tcp:${server.host}:${server.port}`,
      ...PATIENT,
    );
    await plugIn(server.port);
    const serial = ["--device", file("tty"), ...PATIENT];
    await output("write", file("b.bin", image.fill(3, 0, 300)), "--yes", ...serial);
    await output("read", "--size", "20000", "-o", file("c"), ...serial);
    assert.deepEqual(readFileSync(file("c")), image);
    assert.deepEqual(await server.stop(), { status: 0, stderr: "" });
    await refused(
      /connection was refused/,
      "probe",
      "--device",
      `tcp:${server.host}:${server.port}`,
    );
  });

  it("tells a port that is missing, in use or no port, and writes into no file", async () => {
    await refused(/no such port; `spi-nor probe` lists/, "probe", "--device", file("tty"));
    await refused(/not a serial port/, "probe", "--device", file("dump.bin", "data"));
    assert.equal(readFileSync(file("dump.bin"), "utf8"), "data");
    await plugIn((await start("plain")).port);
    const { bus } = openProgrammer(file("tty"), { timeoutMs: 60e3 });
    await refused(/the port is in use/, "probe", "--device", file("tty"));
    bus.close();
    await output("probe", "--device", file("tty"), ...PATIENT);
  });

  it("notices a serial cable that is pulled", async () => {
    const device = await start("plain");
    await plugIn(device.port);
    await device.run(({ line }) => line.fail("pulled", 9000));
    const child = spawn(process.execPath, [MAIN, "read", "-o", file("a"), "--device", file("tty")]);
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
    assert.match(errors.join(""), /^spi-nor: .*check the cable\n$/);
    assert.deepEqual([status, existsSync(file("a"))], [1, false]);
  });
});
