/** Boots any Moddable firmware on the emulated Pico, and prints what it traces. */

import { readFileSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { EmulatedChip } from "spi-nor/emulator";
import { runPico } from "./board.js";
import { loadFirmware } from "./firmware.js";

const command = new Command("node test/engines/pico/run.js")
  .argument("<elf>", "the firmware, with bootrom.bin beside it")
  .option("--chip <name>", "the chip on GP16 to GP19", "LE25S161")
  .option("--image <file>", "the chip's contents")
  .option("--save <file>", "where to save the chip's contents afterwards")
  .option("--argument <json>", "for the app's argument()", (json) => JSON.parse(json))
  .option("--until <pattern>", "a line that ends the run", (pattern) => new RegExp(pattern))
  .option("--seconds <number>", "the limit of simulated time", (text) => Number(text), 5)
  .parse();
const { chip: name, image, save, ...options } = command.opts();

const chip = new EmulatedChip(name, image ? { image: readFileSync(image) } : {});
const { lines, sections, ...result } = runPico(loadFirmware(command.args[0]), {
  ...options,
  chip,
  onLine: (line, { ms }) => console.log(`${ms.toFixed(1).padStart(9)} ms  ${line}`),
  onSection: (section) => console.log(section),
});
console.log({ lines: lines.length, sections: sections.length, ...result });
if (save) writeFileSync(save, chip.peek(0, chip.size));
