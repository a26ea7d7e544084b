/**
 * An nRF52840 that boots Moddable firmware, with an emulated chip on its pins. There is no radio,
 * USB or SoftDevice.
 *
 * SPI_NOR_NRF52 names a folder of release firmware: TARGET-APP.elf, the xs_nrf52.out of a build
 * for nrf52/TARGET, such as dk-examples-moddable-logger.elf, and its sources (see ../built.js).
 */

import { needBuilt } from "../built.js";
import { Cpu, RAM_START } from "../espruino-board/cpu.js";
import { Elf } from "../espruino-board/elf.js";
import { patchArgument } from "../pico/argument.js";
import { ABORTS, Machine } from "../pico/machine.js";
import { Devices } from "./devices.js";
import { Scheduler } from "./scheduler.js";

const HZ = 64e6;
/** The Cpu has the first half. */
const HALF_RAM = 0x20000;

/** For a Mocha test. `name` is the SDK's target and the app's folder, with a colon between. */
export const needNrf52Firmware = (context, name) =>
  needBuilt(context, "SPI_NOR_NRF52", name, ".elf");

function machineOf(cpu) {
  const readUint8 = (address) => cpu.at(address)[0];
  return new Machine(
    { readUint8, readUint32: (address) => cpu.at(address).readUInt32LE() },
    cpu.elf,
  );
}

/**
 * Runs until a line of `trace` matches `until`, or for `seconds` of simulated time. `pins` has the
 * chip's clock, in, out and select, and `argument` is as on the Pico. `onLine` is called with
 * each line and the Devices.
 */
export function runNrf52840(
  path,
  { chip, pins, argument, until = /^@done/, seconds = 20, onLine },
) {
  const cpu = new Cpu(new Elf(path), HZ);
  try {
    if (argument) patchArgument(cpu.flash, argument);
    cpu.mapMemory(RAM_START + HALF_RAM, Buffer.alloc(HALF_RAM));
    // The factory's and the user's configuration, the ROM table, and the flash controller's READY.
    cpu.mapDevice(0x10000000, 0x2000);
    cpu.mapDevice(0xf0000000, 0x1000);
    cpu.registers.set(0x4001e400, 1);
    cpu.watch("SystemInit", () => true);

    const devices = new Devices(cpu, chip, pins);
    const scheduler = new Scheduler(cpu);
    const machine = machineOf(cpu);
    const lines = [];
    let text = "";
    let ended;
    cpu.watch("fxAbort", () => (ended ??= `aborted: ${ABORTS[cpu.get("r1")]}`));
    cpu.watch("fxReport", () => {
      if (machine.text(cpu.get("r1")) !== "%s") return true;
      const whole = (text + machine.text(cpu.get("r2"))).split("\n");
      text = whole.pop();
      for (const line of whole) {
        lines.push(line);
        onLine?.(line, devices);
        if (until.test(line)) ended ??= "done";
      }
      return true;
    });

    cpu.setTimer("end", seconds * 1e6, () => (ended ??= "out of time"));
    while (!ended) cpu.step();
    devices.wiring.catchUp();
    return {
      ended,
      lines,
      ms: cpu.now / 1000,
      rates: [...devices.rates],
      cStackBytes: scheduler.stackBytes,
      jsStackBytes: machine.stackBytes,
      breaches: chip.breaches,
    };
  } finally {
    cpu.close();
  }
}
