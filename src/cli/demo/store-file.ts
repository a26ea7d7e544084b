/** The driver's everyday job, measured on one emulated chip. */

import { sameBytes } from "../../common/bytes.js";
import { EmulatedChip } from "../../emulator/index.js";
import type { Terminal } from "../terminal.js";
import { confirm, confirmNoBreach, connect } from "./board.js";

/** Microseconds of chip time, and microjoules. */
export interface Cost {
  time: number;
  energy: number;
}

export interface StoredFile {
  chip: string;
  jedecId: string;
  size: number;
  fits: boolean;
  costs?: Record<"erase" | "write" | "read" | "total", Cost>;
  state: string;
}

export async function storeFile(
  model: string,
  file: Uint8Array,
  terminal: Terminal,
): Promise<StoredFile> {
  const chip = new EmulatedChip(model);
  const costSince = (start: Cost): Cost => ({
    time: chip.clock.now() - start.time,
    energy: chip.stats.energy - start.energy,
  });
  const powerOn = { time: 0, energy: 0 };
  const measure = async (job: () => Promise<unknown>) => {
    const start = costSince(powerOn);
    await job();
    return costSince(start);
  };
  const showing = (verb: string) => ({ onProgress: terminal.progress(`${verb} the ${model}`) });

  const flash = await connect(chip);
  confirm(flash.chip.name === model, `the driver identifies the ${model}`);
  const fits = file.length <= flash.size;
  let steps;
  if (fits) {
    const length = Math.ceil(file.length / flash.sectorSize) * flash.sectorSize;
    // Old contents, so that the file can read back only if the erase has worked.
    chip.poke(0, new Uint8Array(length));
    const readBack = new Uint8Array(file.length);
    steps = {
      erase: await measure(() => flash.erase(0, length, showing("Erasing"))),
      write: await measure(() => flash.write(0, file, showing("Writing"))),
      read: await measure(() => flash.read(0, readBack, showing("Reading"))),
    };
    confirm(sameBytes(readBack, file), `the ${model} gives the file back`);
  }
  await flash.sleep();
  confirmNoBreach(chip);

  return {
    chip: flash.chip.name,
    jedecId: flash.jedecId.toString(16).padStart(6, "0"),
    size: flash.size,
    fits,
    costs: steps && { ...steps, total: costSince(powerOn) },
    state: chip.state,
  };
}
