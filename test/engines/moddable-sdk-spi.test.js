/** The port over the SDK's own SPI code, under the address sanitizer: see sdk-spi/board.js. */

import assert from "node:assert/strict";
import { EmulatedChip } from "spi-nor/emulator";
import { needProgram, runProgram } from "./sdk-spi/board.js";
import { STORES_RESULT, WIRINGS } from "./wirings.js";

/** As the SDK's manifests for these boards have them. */
const DISPLAYS = {
  two: { port: 2, clock: 14, in: 12, out: 13, select: 15, hz: 40e6 },
  m5stack: { port: 2, clock: 18, in: 19, out: 23, select: 14, hz: 40e6 },
  core2: { port: 2, clock: 18, in: 38, out: 23, select: 5, hz: 40e6 },
  m5stick: { port: 2, clock: 13, out: 15, select: 5, hz: 20e6 },
  xiao: { clock: 45, in: 46, out: 47, select: 44, hz: 32e6 },
  one: { clock: 14, in: 12, out: 13, select: 15, hz: 40e6 },
};

/** The program, the rate that the default gives, and the display. */
const BOARDS = {
  ESP32: ["esp32", 10e6],
  "Moddable Two": ["esp32", 10e6, DISPLAYS.two],
  "M5Stack Basic and Fire": ["esp32", 10e6, DISPLAYS.m5stack],
  "M5Stack Core2": ["esp32", 10e6, DISPLAYS.core2],
  "ESP32-S2": ["esp32s2", 10e6],
  "ESP32-S3": ["esp32s3", 10e6],
  "ESP32-C3": ["esp32c3", 10e6],
  "ESP32-C6": ["esp32c6", 10e6],
  "ESP32-H2": ["esp32h2", 9.6e6],
  "nRF52840 DK": ["nrf52-spim3", 8e6],
  "XIAO nRF52840 with an ILI9341": ["nrf52-spim3", 8e6, DISPLAYS.xiao],
  "Moddable Four, with its display not open": ["nrf52-spim2", 8e6],
  ESP8266: ["esp8266", 10e6],
};

/** The display must have had all of its pixels, at its own rate, and nothing else. */
async function attempt(context, program, argument, name = "GPR25L1603E") {
  const path = needProgram(context, program);
  const chip = new EmulatedChip(name);
  const { result, faults, rates, drawn } = await runProgram(path, chip, {
    job: "wiring",
    ...argument,
  });
  assert.deepEqual(faults, []);
  if (argument.before) {
    assert.ok(drawn.length >= 2);
    for (const each of drawn) assert.deepEqual(each, { hz: argument.before.hz, length: 64 });
  }
  return { ...result, rates, opcodes: chip.stats.opcodes };
}

async function assertWorks(context, program, argument, hz = 10e6) {
  const { opcodes, ...outcome } = await attempt(context, program, argument);
  assert.deepEqual(outcome, { whole: true, rates: [hz] });
  // The display's pixels are this opcode. There is one erase, and seven programs.
  assert.ok(opcodes[0x06] <= 9, `${opcodes[0x06]} write enables`);
}

async function assertRefused(context, program, argument, refused) {
  assert.deepEqual(await attempt(context, program, argument), { refused, rates: [], opcodes: {} });
}

describe("the wirings of the manual, over the SDK's own SPI code", () => {
  it("are all tried, here or on the Pico", () => {
    assert.deepEqual(Object.keys(WIRINGS), ["Raspberry Pi Pico", ...Object.keys(BOARDS)]);
  });

  for (const [board, [program, hz, before]] of Object.entries(BOARDS)) {
    it(`${board}${before ? ", beside its display" : ""}`, function () {
      return assertWorks(this, program, { wiring: WIRINGS[board], before }, hz);
    });
  }
});

describe("the port over the SDK's ESP32 code", () => {
  const plain = WIRINGS.ESP32;
  const two = WIRINGS["Moddable Two"];

  for (const port of [1, 2]) {
    it(`has a port ${port} to itself`, function () {
      return assertWorks(this, "esp32", { wiring: { ...plain, port } });
    });

    // Port 1 is what device.SPI.default has on a Moddable Two.
    it(`joins the display's port when given its pins and port ${port}`, function () {
      return assertWorks(this, "esp32", { wiring: { ...two, port }, before: DISPLAYS.two });
    });

    it(`names the display's pins when given others and port ${port}`, function () {
      return assertRefused(
        this,
        "esp32",
        { wiring: { ...plain, port }, before: DISPLAYS.two },
        "ARGUMENT: another driver has the SDK's one SPI port: wire the chip to its pins, { clock: 14, in: 12, out: 13 }, or use soft-spi",
      );
    });
  }

  it("shares the display's port when told to, or through the app's own instance", async function () {
    const before = DISPLAYS.two;
    await assertWorks(this, "esp32", { wiring: { ...two, port: 2, shared: true }, before });
    const wiring = { ...two, port: 2, hz: 10e6 };
    await assertWorks(this, "esp32", { wiring, before, bus: "borrowed" });
  });

  it("shares its port with a display that opens later", function () {
    const wiring = { ...two, port: 2, shared: true };
    return assertWorks(this, "esp32", { wiring, after: DISPLAYS.two });
  });

  it("refuses a display's port that has no input pin", function () {
    return assertRefused(
      this,
      "esp32",
      { wiring: { clock: 13, in: 36, out: 15, select: 26 }, before: DISPLAYS.m5stick },
      "UNSUPPORTED: another driver has an SPI port that the chip cannot share: use soft-spi",
    );
  });

  it("fails, without using freed memory, once the app has opened a second port", async function () {
    const { thrown } = await attempt(this, "esp32", { wiring: plain, secondPort: DISPLAYS.two });
    assert.match(thrown, /opening a second SPI port has broken the first: put all devices on one/);
  });

  it("keeps off a port that the ESP-IDF's own drivers have", async function () {
    const taken = { port: 1, clock: 14, in: 12, out: 13 };
    await assertWorks(this, "esp32", { wiring: plain, taken });
    await assertRefused(
      this,
      "esp32",
      { wiring: { ...plain, port: 1 }, taken },
      "ARGUMENT: other code has SPI port 1: use another, or soft-spi",
    );
  });

  for (const kind of ["S2", "C3", "C6", "H2"]) {
    it(`takes port 2 for the only one on the ${kind}`, function () {
      const [program, hz] = BOARDS[`ESP32-${kind}`];
      return assertWorks(this, program, { wiring: { ...WIRINGS[`ESP32-${kind}`], port: 2 } }, hz);
    });
  }

  it("refuses port 0, and a pin that cannot drive", async function () {
    const port = "ARGUMENT: give port 1 or 2: port 0 has the ESP32's own flash";
    await assertRefused(this, "esp32", { wiring: { ...plain, port: 0 } }, port);
    for (const name of ["clock", "out", "select"]) {
      const wiring = { ...plain, [name]: 35 };
      await assertRefused(
        this,
        "esp32",
        { wiring },
        "ARGUMENT: pin 35 is only an input: use another",
      );
    }
  });

  it("never runs above the rate asked for", function () {
    return assertWorks(this, "esp32", { wiring: { ...plain, hz: 25e6 } }, 20e6);
  });
});

describe("the port over the SDK's nRF52 code", () => {
  const alone = WIRINGS["nRF52840 DK"];
  const beside = WIRINGS["XIAO nRF52840 with an ILI9341"];
  const before = DISPLAYS.xiao;

  for (const [program, asked, hz] of [
    ["nrf52-spim2", 32e6, 8e6],
    ["nrf52-spim2", 3e6, 2e6],
    ["nrf52-spim3", 20e6, 16e6],
    ["nrf52-spim3", 40e6, 32e6],
  ]) {
    it(`runs at ${hz / 1e6} MHz when ${program} is asked for ${asked / 1e6}`, function () {
      return assertWorks(this, program, { wiring: { ...alone, hz: asked } }, hz);
    });
  }

  it("chooses the read command for the rate that it gets", async function () {
    // The chip's slow read is good for 33 MHz.
    const { opcodes } = await attempt(this, "nrf52-spim3", { wiring: { ...alone, hz: 40e6 } });
    assert.deepEqual([opcodes[0x03] > 0, opcodes[0x0b]], [true, undefined]);
  });

  it("shares the display's port when told to, or through the app's own instance", async function () {
    await assertWorks(this, "nrf52-spim3", { wiring: { ...beside, shared: true }, before }, 8e6);
    const wiring = { ...beside, hz: 16e6 };
    await assertWorks(this, "nrf52-spim3", { wiring, before, bus: "borrowed" }, 16e6);
  });

  it("names the display's pins when given others", function () {
    return assertRefused(
      this,
      "nrf52-spim3",
      { wiring: { clock: 29, in: 30, out: 31, select: 28 }, before },
      "ARGUMENT: another driver has the SDK's one SPI port: wire the chip to its pins, { clock: 45, in: 46, out: 47 }, or use soft-spi",
    );
  });

  it("refuses a port whose mode the chip lacks", function () {
    return assertRefused(
      this,
      "nrf52-spim3",
      { wiring: beside, before: { ...before, mode: 1 } },
      "UNSUPPORTED: another driver has an SPI port that the chip cannot share: use soft-spi",
    );
  });
});

describe("the port on the ESP8266", () => {
  const wiring = WIRINGS.ESP8266;
  const ESP8266_STACK = 4608;
  const LEFT_FOR_THE_APP = 768;

  it("shares the port with a display", function () {
    const argument = { wiring: { ...wiring, shared: true }, before: DISPLAYS.one };
    return assertWorks(this, "esp8266", argument);
  });

  it("refuses other pins, such as the SDK's own default for a NodeMCU", function () {
    return assertRefused(
      this,
      "esp8266",
      { wiring: { ...wiring, in: 13, out: 12, port: "HSPI" } },
      "ARGUMENT: the ESP8266 has SPI only on { clock: 14, in: 12, out: 13 }",
    );
  });

  const JOBS = {
    stores: STORES_RESULT,
    files: { found: ["a,b,f0,f1,f2,f3,f4 9000 28672", "8192"] },
  };

  for (const [job, expected] of Object.entries(JOBS)) {
    it(`keeps the ${job} within the C stack, as Xtensa code`, async function () {
      const path = needProgram(this, "esp8266-xtensa");
      const chip = new EmulatedChip("LE25S161");
      const { result, faults } = await runProgram(path, chip, { job, wiring });
      const { cStackBytes, ...results } = result ?? {};
      assert.deepEqual([faults, results], [[], expected]);
      assert.ok(cStackBytes < ESP8266_STACK - LEFT_FOR_THE_APP, `${cStackBytes} bytes`);
    });
  }
});
