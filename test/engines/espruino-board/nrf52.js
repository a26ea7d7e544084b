/**
 * As much of an nRF52832 as Espruino needs to start, keep time, sleep, save files and use SPI1.
 * There is no radio: Nordic's SoftDevice is not loaded, and its calls are answered here.
 */

import { FIRST_IRQ } from "./cpu.js";

const CLOCK = { lowFrequencyStarted: 0x40000104, lowFrequencyStatus: 0x40000418 };
const RTC0_COUNTER = 0x4000b504;
const RTC1 = { counter: 0x40011504, compare: 0x40011540, matched: 0x40011140, irq: 17 };
const GPIO = {
  output: 0x50000504,
  set: 0x50000508,
  clear: 0x5000050c,
  input: 0x50000510,
  config: 0x50000700,
};
const SPI = {
  start: 0x40003010,
  ready: 0x40003108,
  ended: 0x40003118,
  received: 0x40003518,
  send: 0x4000351c,
  rate: 0x40003524,
  receiveTo: 0x40003534,
  receiveCount: 0x40003538,
  sendFrom: 0x40003544,
  sendCount: 0x40003548,
  irq: 3,
};
const PAGE = 4096;
const TICK = 1e6 / 32768;

function addClocks(cpu) {
  const ticks = () => Math.floor(cpu.now / TICK);
  cpu.reads.set(CLOCK.lowFrequencyStarted, () => 1);
  cpu.reads.set(CLOCK.lowFrequencyStatus, () => 0x10001);
  for (const counter of [RTC0_COUNTER, RTC1.counter])
    cpu.reads.set(counter, () => ticks() & 0xffffff);
  cpu.writes.set(RTC1.compare, (value) =>
    cpu.setTimer("RTC1", (ticks() + ((value - ticks()) & 0xffffff)) * TICK, () => {
      cpu.registers.set(RTC1.matched, 1);
      cpu.interrupt(FIRST_IRQ + RTC1.irq);
    }),
  );
}

function addGpio(cpu, wiring) {
  const bitOf = (name) => Number(name.slice(1));
  const configOf = (name) => GPIO.config + 4 * bitOf(name);
  const levelOf = (name) =>
    cpu.register(configOf(name)) & 1 ? (cpu.register(GPIO.output) >>> bitOf(name)) & 1 : undefined;
  const output = (levels) => {
    cpu.registers.set(GPIO.output, levels);
    wiring.drive(levelOf);
  };
  cpu.writes.set(GPIO.set, (bits) => output(cpu.register(GPIO.output) | bits));
  cpu.writes.set(GPIO.clear, (bits) => output(cpu.register(GPIO.output) & ~bits));
  for (const name of Object.values(wiring.pins))
    cpu.writes.set(configOf(name), () => wiring.drive(levelOf));
  // An output reads back its own level, which the Puck's software I2C relies on.
  const so = bitOf(wiring.pins.io1);
  cpu.reads.set(
    GPIO.input,
    () => (cpu.register(GPIO.output) & ~(1 << so)) | (wiring.sense() << so),
  );
}

/** Espruino sends a single byte through registers, and more by DMA. */
function addSpi(cpu, wiring) {
  const exchange = (byte) => wiring.exchange(byte, (cpu.register(SPI.rate) >>> 25) * 125e3);
  cpu.writes.set(SPI.send, (byte) => cpu.registers.set(SPI.received, exchange(byte)));
  cpu.reads.set(SPI.ready, () => Number(cpu.now >= wiring.busyUntil));
  cpu.writes.set(SPI.start, () => {
    const sent = cpu.at(cpu.register(SPI.sendFrom)).subarray(0, cpu.register(SPI.sendCount));
    const replies = sent.map(exchange).subarray(0, cpu.register(SPI.receiveCount));
    cpu.at(cpu.register(SPI.receiveTo)).set(replies);
    cpu.setTimer("SPI", wiring.busyUntil, () => {
      cpu.registers.set(SPI.ended, 1);
      cpu.interrupt(FIRST_IRQ + SPI.irq);
    });
  });
}

function addSoftDevice(cpu) {
  const argument = (index) => cpu.get(`r${index}`);
  const flashDone = () => cpu.variable("flashIsBusy").writeUInt8(0);
  const calls = {
    sd_app_evt_wait: () => cpu.sleep(),
    sd_temp_get: () => cpu.at(argument(0)).writeInt32LE(4 * 25),
    sd_rand_application_bytes_available_get: () => cpu.at(argument(0)).writeUInt8(255),
    sd_flash_page_erase() {
      cpu.at(argument(0) * PAGE).fill(0xff, 0, PAGE);
      flashDone();
    },
    sd_flash_write() {
      const target = cpu.at(argument(0));
      const bytes = cpu.at(argument(1)).subarray(0, 4 * argument(2));
      bytes.forEach((byte, index) => (target[index] &= byte));
      flashDone();
    },
  };
  cpu.onSupervisorCall = (name) => {
    calls[name]?.();
    cpu.set("r0", 0);
  };
  for (const name of ["jsble_init", "jsble_check_error_line"]) cpu.watch(name, () => true);
}

export function addNrf52(cpu, wiring) {
  // The factory's and the user's configuration, the ROM table, and the flash controller.
  cpu.mapDevice(0x10000000, 0x2000);
  cpu.mapDevice(0xf0000000, 0x1000);
  cpu.registers.set(0x10000010, PAGE).set(0x10000014, 128).set(0x4001e400, 1);
  for (const add of [addClocks, addGpio, addSpi, addSoftDevice]) add(cpu, wiring);
}
