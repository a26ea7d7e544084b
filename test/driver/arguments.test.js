import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { LE25S161 } from "spi-nor/chips";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { useLowPower } from "spi-nor/low-power";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { emergencyStop, reset } from "spi-nor/reset";
import { softSpi } from "spi-nor/soft-spi";
import { openStream } from "spi-nor/stream";
import { useSuspend } from "spi-nor/suspend";
import { emulate, open, pattern, rejects, rig } from "../support/rig.js";

const NO_NUMBERS = [undefined, null, "0", {}, true, 1n];
const NO_DATA = [undefined, null, 7, {}, ["1"], Promise.resolve()];
const NO_OPTIONS = [true, 7, "verify", () => {}];
const NO_FLAGS = ["false", {}, 2];
const NO_FUNCTIONS = [7, "log", {}];
/** A pin's number or name is the likely mistake. */
const NO_PINS = [5, "D5", {}];
const PERMANENT = { permanent: true };

/** Each row is the name that the message must hold, the wrong values, and the call. */
async function assertRefused(chip, rows) {
  chip.resetStats();
  for (const [name, values, call] of rows) {
    for (const value of values) {
      await rejects((async () => call(value))(), "ARGUMENT", new RegExp(name)).catch((error) => {
        error.message = `${call} with ${typeof value} ${String(value)}: ${error.message}`;
        throw error;
      });
    }
  }
  assert.equal(chip.stats.frames, 0);
}

describe("a wrong type gives ARGUMENT, names the argument and sends nothing", () => {
  it("openFlash", async () => {
    const chip = emulate("LE25S161");
    const good = { bus: chip.bus(), clock: chip.clock, chips: [LE25S161] };
    const having = (name) => (value) => openFlash({ ...good, [name]: value });
    await assertRefused(chip, [
      ["options", NO_OPTIONS, openFlash],
      ["bus", [undefined, 18, {}, { hz: 1e6 }, { ...good.bus, hz: "1e6" }], having("bus")],
      ["clock", [undefined, 18, {}, { resolution: 1000 }], having("clock")],
      ["chips", [["LE25S161"], LE25S161, "LE25S161", [undefined], 7], having("chips")],
      ["chip", ["LE25S161", [LE25S161], {}], having("chip")],
      ["discover", [true, {}, () => {}], having("discover")],
      ["sleepAfterMs", ["soon", "5", true, {}], having("sleepAfterMs")],
      ["verify", NO_FLAGS, having("verify")],
    ]);
  });

  it("the six calls, on a flash and on partitions", async () => {
    const { chip, flash } = await rig("LE25S161");
    const { size, pageSize, sectorSize, eraseSize } = flash;
    const users = { size, pageSize, sectorSize, eraseSize };
    for (const name of ["read", "write", "erase"].flatMap((call) => [call, `${call}Sync`]))
      users[name] = (...args) => flash[name](...args);

    for (const region of [flash, partition(flash, 0, 8192), partition(users, 0, 8192)]) {
      for (const [call, name, good, wrong] of [
        ["read", "length", 4, NO_NUMBERS],
        ["write", "data", pattern(4), NO_DATA],
        ["erase", "length", 4096, NO_NUMBERS],
      ]) {
        for (const method of [call, `${call}Sync`]) {
          await assertRefused(chip, [
            ["address", NO_NUMBERS, (address) => region[method](address, good)],
            [name, wrong, (value) => region[method](0, value)],
            ["options", NO_OPTIONS, (options) => region[method](0, good, options)],
            ["onProgress", NO_FUNCTIONS, (onProgress) => region[method](0, good, { onProgress })],
            ["verify", NO_FLAGS, (verify) => region[method](0, good, { verify })],
          ]);
        }
      }
    }
  });

  it("partition", async () => {
    const { chip, flash } = await rig("LE25S161");
    await assertRefused(chip, [
      ["region", [undefined, {}, Promise.resolve(flash)], (region) => partition(region, 0, 4096)],
      ["offset", NO_NUMBERS, (offset) => partition(flash, offset, 4096)],
      ["size", NO_NUMBERS, (size) => partition(flash, 0, size)],
      ["options", NO_OPTIONS, (options) => partition(flash, 0, 4096, options)],
      ["readOnly", NO_FLAGS, (readOnly) => partition(flash, 0, 4096, { readOnly })],
    ]);
  });

  it("the flash of every optional module", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    const wrong = [undefined, {}, chip, Promise.resolve(flash), partition(flash, 0, 4096)];
    const modules = [protection, otp, identity, reset, emergencyStop, openStream];
    const changers = [useAsi, useSuspend, useLanes, useLowPower];
    await assertRefused(
      chip,
      [...modules, ...changers].map((module) => ["flash", wrong, module]),
    );
  });

  it("protection, OTP, identity, lanes and ASI", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    const [guard, areas, ids] = [protection(flash), otp(flash), identity(flash)];
    const lanesWith = (name) => [name, NO_FLAGS, (flag) => useLanes(flash, { [name]: flag })];
    await assertRefused(chip, [
      ["options", NO_OPTIONS, (options) => protection(flash, options)],
      ["wp", [0, ...NO_PINS], (wp) => protection(flash, { wp })],
      ["address", NO_NUMBERS, (address) => guard.protect(address, 4096)],
      ["length", NO_NUMBERS, (length) => guard.protect(0, length)],
      ["options", NO_OPTIONS, (options) => guard.protect(0, 4096, options)],
      ["options", NO_OPTIONS, (options) => guard.unprotect(options)],
      ["options", NO_OPTIONS, (options) => guard.lock("wp", options)],
      ["volatile", NO_FLAGS, (volatile) => guard.protect(0, 4096, { volatile })],
      ["lock", [undefined, 1, {}, ["wp"], "WP"], (lock) => guard.lock(lock)],
      ["volatile", [true], (volatile) => guard.lock("permanent", { ...PERMANENT, volatile })],

      ["area", NO_NUMBERS, (area) => areas.read(area, 0, 1)],
      ["area", NO_NUMBERS, (area) => areas.write(area, 0, [1])],
      ["area", NO_NUMBERS, (area) => areas.erase(area)],
      ["area", NO_NUMBERS, (area) => areas.isLocked(area)],
      ["area", NO_NUMBERS, (area) => areas.lock(area, PERMANENT)],
      ["offset", NO_NUMBERS, (offset) => areas.write(0, offset, [1])],
      ["length", NO_NUMBERS, (length) => areas.read(0, 0, length)],
      ["data", NO_DATA, (data) => areas.write(0, 0, data)],

      ["opcode", ["90", {}], (opcode) => ids.manufacturerAndDeviceId(opcode)],
      ["address", NO_NUMBERS, (address) => ids.sfdp(address, 4)],
      ["length", NO_NUMBERS, (length) => ids.sfdp(0, length)],

      ["options", [4, ...NO_OPTIONS], (options) => useLanes(flash, options)],
      ["lanes", ["2", 3, true], (lanes) => useLanes(flash, { lanes })],
      ...["continuous", "wideAddress", "clearQuadEnable"].map(lanesWith),
      ["pin", [undefined, ...NO_PINS, { watch() {} }], (pin) => useAsi(flash, pin)],
    ]);
  });

  it("streams and the software bus", async () => {
    const { chip, flash } = await rig("LE25S161");
    const stream = openStream(flash, 0, chip.pins.hold);
    const busWith = (name, values) => [
      name,
      values,
      (value) => softSpi({ ...chip.pins, hz: 1e6, [name]: value }),
    ];
    await assertRefused(chip, [
      ["address", NO_NUMBERS, (address) => openStream(flash, address, chip.pins.hold)],
      ["hold", [undefined, ...NO_PINS], (hold) => openStream(flash, 0, hold)],
      ["length", NO_NUMBERS, (length) => stream.read(length)],
      ["options|cs", [undefined, ...NO_OPTIONS], softSpi],
      ...["cs", "sck", "io0", "io1", "io2", "io3"].map((name) => busWith(name, NO_PINS)),
      busWith("hz", NO_NUMBERS),
      busWith("mode", ["3", 1]),
      busWith("clock", NO_PINS),
      busWith("shared", NO_FLAGS),
    ]);
    assert.equal(stream.position, 0);
  });
});

describe("what the driver hands out is the caller's to change", () => {
  /** Empties every list and zeroes every number, at any depth. */
  function spoil(object) {
    for (const [key, value] of Object.entries(object)) {
      if (typeof value === "object") spoil(value);
      else if (typeof value === "number") object[key] = 0;
    }
    if (Array.isArray(object)) object.length = 0;
  }

  it("areas, results and the fields of errors", async () => {
    const { chip, flash } = await rig("TH25D-20LA", { lanes: 2 });
    const [guard, ids] = [protection(flash), identity(flash)];
    await guard.protect(0, 4096);
    for (const call of [
      () => guard.areas(),
      () => guard.read(),
      () => guard.protect(0, 5000).catch((error) => error.nearest),
      () => ids.uniqueId(),
      () => ids.sfdp(0, 16),
      () => otp(flash).read(0, 0, 4),
      () => flash.read(0, 4),
    ]) {
      const first = await call();
      const expected = structuredClone(first);
      spoil(first);
      assert.deepEqual(await call(), expected);
    }
    spoil(await useLanes(flash));
    await flash.write(4096, pattern(9), { verify: true });
    assert.equal(chip.stats.opcodes[0xa2], 1);
  });

  it("a stream's position", async () => {
    const { chip, flash } = await rig("LE25S161", { emulator: { image: pattern(16) } });
    const stream = openStream(flash, 0, chip.pins.hold);
    await stream.read(4);
    stream.position = 0;
    assert.deepEqual(await stream.read(4), pattern(16).slice(4, 8));
  });

  it("the chip's description", async () => {
    const chip = emulate("LE25S161");
    const description = structuredClone(LE25S161);
    const flash = await open(chip, { chips: [description] });
    assert.equal(flash.chip, description);
    spoil(flash.chip);
    await flash.erase(0, 68 * 1024);
    await flash.write(0, pattern(300), { verify: true });
    await protection(flash).protect(0, flash.size);
  });
});
