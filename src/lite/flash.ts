import { HOST } from "../common/era.js";
import { fail } from "../common/errors.js";
import { toBytes, type Data } from "../common/values.js";
import { FAST_READ, READ_SFDP, SLEEP } from "../driver/opcodes.js";
import { MOST_READ, type MakeKernel } from "../kernel/kernel.js";
import { checkRange } from "../region/region.js";
import { viewOf } from "../storage/header.js";
import { PAGE, SECTOR } from "../storage/sizes.js";
import {
  LARGEST_SIZE,
  LONGEST_PROGRAM,
  LONGEST_WAKE,
  MAKERS,
  PROGRAM,
  TH_DENSITY,
  TH_DENSITY_AT,
  TH_MAKER,
  TH_SIZE,
} from "./chips.js";
import { checkPresent, type Device } from "./device.js";
import { plainKernel } from "./kernel.js";
import { erase, giveUp, program, read, took } from "./transfers.js";
import { ASLEEP, takeTurn } from "./turn.js";

/** Every call blocks until it is done. */
export interface Flash {
  readonly size: number;
  read(address: number, lengthOrBuffer: number | Uint8Array): Uint8Array;
  /** The bytes must have been erased. They are read back. */
  write(address: number, data: Data): void;
  /** Takes whole sectors of 4 KiB, and reads them back. */
  erase(address: number, length: number): void;
  /** Enters deep power-down. The next call that needs the chip wakes it. */
  sleep(): void;
  wake(): void;
}

/** @internal */
export interface OpenFlash extends Flash {
  liteDevice: Device;
}

export interface ChipOptions {
  /** Opens a chip whose ID is not known. It must have 4 KiB sectors and pages of 256 bytes. */
  size?: number;
}

/** For an option of the full edition that would change the result, and so cannot be passed over. */
export function refuseOption(options: object, name: string): void {
  if ((options as Record<string, unknown>)[name] !== undefined)
    fail("UNSUPPORTED", `${name} needs the full edition`);
}

/** Finds the chip in whatever state a reset of the host left it, and identifies it. */
export function openDevice(device: Device, options: ChipOptions, makeKernel?: MakeKernel): Flash {
  refuseOption(options, "sleepAfterMs");
  device.user = undefined;
  device.chipId = 0;
  takeTurn(device);
  const id = device.chipId;
  const known = sizeOf(device);
  const size = options.size ?? known;
  if (!size) fail("UNKNOWN_CHIP", `unknown chip, JEDEC ID ${id.toString(16)}: give its size`);
  checkRange(known || LARGEST_SIZE, 0, size, SECTOR);
  device.chipSize = size;
  device.kernel =
    (makeKernel && makeKernel([id, PAGE, PROGRAM, LONGEST_PROGRAM, FAST_READ, 5, 0])) ||
    plainKernel(device);
  device.user = device;

  const flash: OpenFlash = {
    liteDevice: device,
    size,
    read(address, into) {
      const length = into instanceof Uint8Array ? into.length : into;
      checkRange(size, address, length, 1);
      const bytes = into === length ? new Uint8Array(length) : (into as Uint8Array);
      takeTurn(device);
      for (let done = 0; done < length; done += MOST_READ)
        bytes.set(read(device, address + done, Math.min(length - done, MOST_READ)), done);
      device.user = device;
      return bytes;
    },
    write(address, given) {
      const data = given instanceof Uint8Array ? given : toBytes(given, "data");
      const length = data.length;
      // The whole check would add a fifth to the time of a page.
      if (address >>> 0 !== address || address + length > size)
        checkRange(size, address, length, 1);
      takeTurn(device);
      const outcome = length && program(device, address, data);
      if (outcome && !took(device, outcome)) giveUp(device);
      device.user = device;
    },
    erase(address, length) {
      checkRange(size, address, length, SECTOR);
      takeTurn(device);
      for (let done = 0; done < length; done += SECTOR)
        if (!erase(device, address + done)) giveUp(device);
      device.user = device;
    },
    sleep() {
      if (device.user === ASLEEP && device.knownIn === HOST.era) return;
      takeTurn(device);
      device.sendFrame([SLEEP]);
      device.pauseFor(LONGEST_WAKE);
      device.user = ASLEEP;
    },
    wake() {
      takeTurn(device);
      checkPresent(device);
      device.user = device;
    },
  };
  return flash;
}

/** 0 if the ID does not tell. SFDP is read only where its opcode is known to be defined. */
function sizeOf(device: Device): number {
  const maker = device.chipId >> 16;
  const size = 1 << (device.chipId & 31);
  if (maker === TH_MAKER) {
    const density = device.askAt(READ_SFDP, TH_DENSITY_AT, 4);
    return viewOf(density).getUint32(0, true) === TH_DENSITY ? TH_SIZE : 0;
  }
  return MAKERS.includes(maker) && size >> 16 > 0 && size <= LARGEST_SIZE ? size : 0;
}
