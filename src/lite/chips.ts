/**
 * What the lite edition knows of chips, drawn from their descriptions. It treats them all alike,
 * with the longest time of any. The boards' builds put in the values, and leave the descriptions out.
 */

import { ALL_CHIPS } from "../chips/all.js";
import type { Chip, EraseCommand, Suspend } from "../chips/chip.js";
import { GPR25L1603E } from "../chips/gpr25l1603e.js";
import { LE25S161 } from "../chips/le25s161.js";
import { LEGACY_CHIPS } from "../chips/legacy.js";
import { TH25D20LA } from "../chips/th25d20la.js";
import { SECTOR } from "../storage/sizes.js";

const sectorErase = (chip: Chip) => chip.erases.find(({ size }) => size === SECTOR) as EraseCommand;
const longest = (
  time: (chip: Chip) => number | undefined,
  chips = ALL_CHIPS.concat(LEGACY_CHIPS),
) => Math.max(...chips.map((chip) => time(chip) ?? 0));

export const PROGRAM = LE25S161.program.opcode;
export const ERASE = sectorErase(LE25S161).opcode;
export const LONGEST_PROGRAM = longest((chip) => chip.program.max);
export const LONGEST_ERASE = longest((chip) => sectorErase(chip).max);
/** Other firmware may have left the chip erasing all of itself. */
export const LONGEST_CHIP_ERASE = longest((chip) => chip.erases.at(-1)?.max, [...ALL_CHIPS]);
export const LONGEST_WAKE = longest((chip) => chip.wake);
export const LONGEST_POWER_UP = longest((chip) => chip.powerUp);
export const HIGHEST_HZ = Math.min(...ALL_CHIPS.map((chip) => chip.maxHz));
/** With any of these status bits set, some of the chip may be protected. */
export const PROTECTION_BITS = LE25S161.protection.mask;

/** All that three address bytes reach. */
export const LARGEST_SIZE = 1 << 24;
/**
 * Makers whose parts have 4 KiB sectors, and the logarithm of their size in the ID's last five
 * bits: onsemi, Macronix, Winbond, GigaDevice, Eon, ISSI, Puya, Boya, XTX, Zbit and Fudan.
 */
export const MAKERS = [
  LE25S161.id[0],
  GPR25L1603E.id[0],
  0xef,
  0xc8,
  0x1c,
  0x9d,
  0x85,
  0x68,
  0x0b,
  0x5e,
  0xa1,
];

/** The LE25S161 gives no ID while it is suspended. */
export const SILENT_MASK = (LE25S161.suspend as Suspend).mask;
export const SILENT_RESUME = (LE25S161.suspend as Suspend).resume;

/** The GPR25L1603E may have been left in OTP mode. */
export const GPR_ID = GPR25L1603E.id.reduce((id, byte) => (id << 8) | byte);
export const GPR_STARTUP = (GPR25L1603E.startup as number[])[0];

/** The TH25D-20LA's ID is not published, so its maker and the density in its SFDP table tell. */
export const TH_MAKER = TH25D20LA.id[0];
export const [TH_DENSITY_AT, TH_DENSITY] = (TH25D20LA.signature as [number, number][])[0];
export const TH_SIZE = TH25D20LA.size;
export const TH_RESUME = (TH25D20LA.suspend as Suspend).resume;
