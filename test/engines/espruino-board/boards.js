import { existsSync } from "node:fs";
import { join } from "node:path";
import { addNrf52 } from "./nrf52.js";
import { addStm32 } from "./stm32.js";

const STM32 = { addDevices: addStm32, pins: { cs: "A8", sck: "B3", io0: "B5", io1: "B4" } };
const NRF52 = { addDevices: addNrf52, pins: { cs: "D31", sck: "D28", io0: "D29", io1: "D30" } };

/** By the names that Espruino's own build gives them. */
export const BOARDS = {
  PICO_R1_3: { title: "Espruino Pico", hz: 84e6, blocks: 5100, ...STM32 },
  ESPRUINOWIFI: { title: "Espruino WiFi", hz: 100e6, blocks: 8190, ...STM32 },
  PUCKJS: { title: "Puck.js", hz: 64e6, blocks: 2630, ...NRF52 },
  MDBT42Q: { title: "MDBT42Q", hz: 64e6, blocks: 2950, ...NRF52 },
};

/** ESPRUINO_FIRMWARE names a folder of ELF files such as PICO_R1_3.elf. */
export function firmwareOf(name) {
  const folder = process.env.ESPRUINO_FIRMWARE;
  const path = folder && join(folder, `${name}.elf`);
  return path && existsSync(path) ? path : undefined;
}

export const whySkipped = (name) =>
  `skipped the emulated ${BOARDS[name].title}: ESPRUINO_FIRMWARE names no folder with ${name}.elf`;

/** Describes tests that need the firmware of a board. */
export function onBoard(name, tests) {
  describe(`Espruino: the emulated ${BOARDS[name].title}`, function () {
    this.timeout(600e3);
    before(function () {
      if (firmwareOf(name)) return;
      console.log(whySkipped(name));
      this.skip();
    });
    tests(name);
  });
}
