import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { setImmediate as turn } from "node:timers/promises";
import { promisify } from "node:util";
import { partition } from "spi-nor";
import { VirtualClock } from "spi-nor/emulator";
import { openLog } from "spi-nor/log";
import { emergencyStop } from "spi-nor/reset";
import { serveSerprog } from "spi-nor/serprog";
import { openSettings } from "spi-nor/settings";
import { useSuspend } from "spi-nor/suspend";
import { output, refused, scratch } from "../cli/command.js";
import { noise } from "../cli/dumps.js";
import { describeWith } from "../judges/tool.js";
import { assertUnchanged, emulate, NAMES, open, rejects, seeded, throws } from "../support/rig.js";
import { devices, UNCHANGED } from "./rig.js";

const [ACK, NAK] = [0x06, 0x15];
const GREETING = [0x10, 0x01];
const RELEASE = [0x15, 0];
const frame = (bytes, receives = 0) =>
  [0x13, bytes.length, bytes.length >> 8, 0, receives, receives >> 8, 0, ...bytes].map(
    (it) => it & 0xff,
  );
const READ_STATUS = frame([0x05], 1);

/** A server on a clock that moves only in `pass` and `until`, and a client's view of it. */
async function served(model, options = {}, driver = {}) {
  const clock = new VirtualClock({ auto: false });
  const chip = emulate(model, { clock });
  const pass = async (ms) => {
    for (let left = ms; left > 0; left -= 50) await turn(clock.advance(1000 * Math.min(left, 50)));
  };
  const until = async (promise) => {
    let isOver = false;
    promise.catch(() => {}).then(() => (isOver = true));
    for (let turns = 0; !isOver; turns++) {
      assert.ok(turns < 2000, "the call is still waiting");
      await pass(1);
    }
    return promise;
  };
  const flash = await until(open(chip, driver));
  const heard = [];
  const releases = [];
  const server = serveSerprog(flash, {
    send: (bytes) => void heard.push(...bytes),
    onRelease: (changed) => releases.push(changed),
    ...options,
  });
  const ask = async (...requests) => {
    server.receive(Uint8Array.from(requests.flat()));
    await pass(1);
    for (let turns = 0; !heard.length && turns < 300; turns++) await pass(1);
    return heard.splice(0);
  };
  return { chip, flash, server, releases, ask, pass, until };
}

function watched(promise) {
  const state = { isOver: false, promise };
  promise.catch(() => {}).then(() => (state.isOver = true));
  return state;
}

describe("serprog server", () => {
  it("lets the app's calls finish first, and makes later ones wait", async () => {
    const { flash, ask, pass, until, releases } = await served("TH25D-20LA");
    useSuspend(flash);
    const erase = watched(flash.erase(0, 4096));
    assert.deepEqual(await ask(READ_STATUS), [ACK, 0]);
    assert.ok(erase.isOver);

    const calls = [flash.read(0, 1), flash.write(0, "a")].map(watched);
    throws(() => flash.readSync(0, 1), "BUSY");
    await pass(3000);
    assert.deepEqual(await ask(frame([0x03, 0, 0, 0], 1)), [ACK, 0xff]);
    await pass(3000);
    assert.ok(calls.every(({ isOver }) => !isOver));

    assert.deepEqual(await ask(RELEASE), [ACK]);
    await until(calls[1].promise);
    assert.deepEqual([flash.readSync(0, 1)[0], releases], [0x61, [false]]);
  });

  it("takes the chip back from a silent client, who then gets no frames until it starts afresh", async () => {
    const { flash, ask, pass, server } = await served("GPR25L1603E");
    await ask(READ_STATUS);
    const read = watched(flash.read(0, 1));
    await pass(4900);
    assert.ok(!read.isOver);
    await pass(500);
    assert.ok(read.isOver);
    assert.deepEqual(await ask(READ_STATUS), [NAK]);
    await ask(GREETING);
    assert.deepEqual(await ask(READ_STATUS), [ACK, 0]);

    const next = watched(flash.read(0, 1));
    server.disconnect();
    await pass(5);
    assert.ok(next.isOver);
  });

  it("has the stores read anew what a client wrote, even if it left the chip busy", async () => {
    const { chip, flash, ask, until, releases } = await served("LE25S161", { writable: true });
    const settings = await until(openSettings(partition(flash, 0, 0x2000)));
    const log = await until(openLog(partition(flash, 0x2000, 0x2000)));
    await until(settings.set("name", "old"));
    await until(log.append("old"));
    await ask(READ_STATUS);
    const waiting = [settings.get("name"), log.append("new")];
    assert.deepEqual(await ask(frame([0x06]), frame([0xd8, 0, 0, 0]), RELEASE), [ACK, ACK, ACK]);
    assert.equal(chip.state, "busy");

    assert.equal((await until(Promise.all(waiting)))[0], undefined);
    const texts = [];
    const again = await until(openLog(partition(flash, 0x2000, 0x2000)));
    await until(again.forEach(({ data }) => void texts.push(data), { as: "text" }));
    assert.deepEqual([texts, releases], [["new"], [true]]);
  });

  for (const model of NAMES) {
    it(`passes nothing that changes a ${model}, unless the app allows it`, async () => {
      const { chip, flash, ask, until } = await served(model);
      chip.poke(0, noise(16));
      await ask(READ_STATUS);
      chip.resetStats();
      const passed = [];
      for (let opcode = 0; opcode < 256; opcode++) {
        // A chip that did get such a command would be ready for it.
        chip.bus().transfer(Uint8Array.of(0x06));
        const [status] = await ask(frame([opcode, 0, 0, 0, 0], 1));
        if (status === ACK) passed.push(opcode);
        assert.deepEqual([chip.state, chip.otpMode], ["standby", false]);
      }
      assertUnchanged(chip);
      assert.ok(passed.includes(0x03) && !passed.includes(0x06), `${passed}`);
      // Those that take no address were given one.
      assert.deepEqual(
        chip.breaches.splice(0).filter(({ kind }) => kind === "undefined-opcode"),
        [],
      );
      await ask(RELEASE);
      assert.deepEqual(Buffer.from(await until(flash.read(0, 16))), noise(16));
    });
  }

  it("wakes a sleeping chip, and puts it back", async () => {
    const { chip, flash, ask, pass, until } = await served("GPR25L1603E");
    await until(flash.sleep());
    assert.deepEqual(await ask(frame([0x9f], 3)), [ACK, 0xc2, 0x24, 0x15]);
    await ask(RELEASE);
    await pass(5);
    assert.equal(chip.state, "asleep");
  });

  it("reads with 0Bh where the app's rate is too high for 03h", async () => {
    const { chip, ask } = await served("GPR25L1603E", {}, { hz: 50e6 });
    chip.poke(0, Uint8Array.of(1, 2));
    assert.deepEqual(await ask(frame([0x03, 0, 0, 0], 2)), [ACK, 1, 2]);
  });

  it("gives the same replies however the stream cuts and holds up the bytes", async () => {
    const random = seeded(1);
    const heard = [];
    const send = (bytes) => {
      const count = Math.min(random(40), bytes.length);
      heard.push(...bytes.subarray(0, count));
      return count;
    };
    const { chip, server, pass } = await served("GPR25L1603E", { send, bufferSize: 32 });
    chip.poke(0, noise(1024));
    for (const [request, reply] of [
      [frame([0x03, 0, 0, 0], 1024), [ACK, ...noise(1024)]],
      [frame([0x03, 0, 0, 0], 1025), [NAK]],
      [
        [...frame(Array(100).fill(0x10)), 0x10],
        [NAK, NAK, ACK],
      ],
      [
        [0x08, 0x7f, 0x14, 0, 0, 0, 0],
        [ACK, 20, 0, 0, NAK, NAK],
      ],
    ]) {
      while (request.length)
        server.receive(Uint8Array.from(request.splice(0, 1 + random(9))).buffer);
      for (let i = 0; i < 100; i++) await pass(1, server.resume());
      assert.deepEqual(heard.splice(0), reply);
    }
  });

  it("does not let the next client complete half a write", async () => {
    const { chip, ask, pass } = await served("GPR25L1603E", { writable: true });
    await ask(frame([0x06]));
    await ask(frame([0x02, 0, 0, 0, 1, 2, 3, 4]).slice(0, -2));
    await pass(1500);
    assert.deepEqual(await ask([0, 0], GREETING), [ACK, ACK, NAK, ACK, ACK, 1, 0]);
    assert.equal(chip.peek(0, 1)[0], 0xff);
  });

  it("refuses frames after an emergency stop or a close", async () => {
    const { flash, ask, until } = await served("LE25S161");
    await ask(READ_STATUS);
    const waiting = rejects(flash.read(0, 1), "ABORTED");
    emergencyStop(flash);
    await waiting;
    assert.deepEqual(await ask(READ_STATUS), [NAK]);
    await ask(GREETING);
    await until(flash.close());
    assert.deepEqual(await ask(READ_STATUS), [NAK]);
  });

  it("checks its arguments", async () => {
    const { flash } = await served("LE25S161");
    const send = () => {};
    throws(() => serveSerprog(partition(flash, 0, 4096), { send }), "ARGUMENT");
    throws(() => serveSerprog(flash), "ARGUMENT");
    throws(() => serveSerprog(flash, { send, writable: "no" }), "ARGUMENT");
    throws(() => serveSerprog(flash, { send, bufferSize: 8 }), "RANGE");
    throws(() => serveSerprog(flash, { send, timeoutMs: Infinity }), "RANGE");
  });
});

describe("serprog server, with the command line", () => {
  const start = devices();

  it("gives an app's log, and changes its settings only if it may", async () => {
    const guarded = await start("app", { serve: { timeoutMs: 60e3 } });
    await guarded.run(({ log }) => log.appendJSON({ temp: 21 }, 5));
    await guarded.changes();
    assert.match(await output("log", "export", "--columns", ...guarded.args), /,5,21,/);
    await refused(/is read-only: its app must/, "settings", "set", "a", "1", ...guarded.args);
    assert.deepEqual(await guarded.changes(), UNCHANGED);

    const open = await start("app", { serve: { writable: true, bufferSize: 64, timeoutMs: 60e3 } });
    await open.run(({ settings }) => settings.set("a", "old"));
    await output("settings", "set", "a", "x".repeat(200), "--offset", "0", ...open.args);
    assert.equal(await open.run(({ settings }) => settings.get("a")), "x".repeat(200));
  });
});

describeWith("flashrom", (flashrom) => {
  const file = scratch();
  const start = devices();

  it("reads, writes and verifies through an app's server, and writes only if it may", async () => {
    const image = noise(256 * 1024);
    const serving = async (serve) => {
      const options = { model: "TH25D-20LA", emulator: { image }, bare: true };
      const device = await start("app", { ...options, serve: { ...serve, timeoutMs: 60e3 } });
      const programmer = ["-p", `serprog:ip=127.0.0.1:${device.port}`];
      device.flashrom = (...args) => promisify(execFile)(flashrom, [...programmer, ...args]);
      return device;
    };
    const wanted = file("new.bin", Buffer.from(image).fill(noise(9000, "new"), 5000, 14000));
    const [guarded, open] = await Promise.all([
      serving({}),
      serving({ writable: true, bufferSize: 128 }),
    ]);

    const [, { stdout }] = await Promise.all([
      guarded.flashrom("-r", file("read.bin")),
      open.flashrom("-c", "SFDP-capable chip", "-w", wanted),
    ]);
    assert.deepEqual(readFileSync(file("read.bin")), image);
    assert.match(stdout, /VERIFIED/);
    assert.deepEqual(await open.peek(0, image.length), readFileSync(wanted));
    await assert.rejects(guarded.flashrom("-w", wanted));
    assert.deepEqual(await guarded.changes(), UNCHANGED);
  });
});
