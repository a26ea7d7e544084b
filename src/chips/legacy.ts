/**
 * Common parts that have no SFDP table. Each ID stands for several revisions, whose times, clock
 * limits and protection tables differ, so a description holds only what is safe for all of them.
 * docs/chips.md gives the source of each fact.
 */

import type { Chip, EraseCommand } from "./chip.js";

const KiB = 1024;

/** The times are of the usual order, and the limits far above them. */
function erase(opcode: number, size: number): EraseCommand {
  const typical = 50e3 + 5 * size;
  return { opcode, size, typical, max: 20 * typical, guessed: true };
}

/** What sets a family of parts apart. */
type Family = Partial<Chip>;

function part(name: string, id: number, kibibytes: number, family: Family): Chip {
  const size = kibibytes * KiB;
  const chip: Chip = {
    name,
    id: [id >> 16, (id >> 8) & 0xff, id & 0xff],
    size,
    pageSize: 256,
    maxHz: 50e6,
    slowReadHz: 20e6,
    program: { opcode: 0x02, typical: 1500, max: 10e3, guessed: true },
    // 52h is left out: on these parts it erases 32 KiB, or 64 KiB, or is not there.
    erases: [erase(0x20, 4 * KiB), erase(0xd8, 64 * KiB), erase(0xc7, size)],
    wake: 100,
    powerUp: 10e3,
    statusWrite: { typical: 10e3, max: 1e6, guessed: true },
    // With any of these bits set, some unknown part of the chip may be protected.
    protection: { mask: 0x3c, areas: [0] },
  };
  return Object.assign(chip, family);
}

const PLAIN: Family = {};

/** Later revisions have SFDP. */
const SUPERSEDED: Family = { sharedId: true };

/** 01h must carry both status bytes, or it clears QE. S14 is CMP, or else reads as 0. */
const TWO_REGISTERS: Family = {
  sharedId: true,
  statusHigh: 0x35,
  quadEnable: 0x200,
  protection: { mask: 0x403c, areas: [0] },
};

/**
 * S3 and S2 show whether no, some or all sectors are locked. Writing 0 to S5 to S2 unlocks them
 * all, so the level of WP in S4 and the error flag in S5 must not be written back.
 */
const AT25DF: Family = {
  statusReadOnly: 0x30,
  protection: { mask: 0x0c, areas: [0], relocks: true },
};

/**
 * 02h programs one byte. The faster ADh is left alone: it is a mode that outlasts a reset of the
 * host, and in it the chip does not give its ID. There is no deep power-down.
 */
const SST25VF016B: Family = {
  pageSize: 1,
  program: { opcode: 0x02, typical: 7, max: 1000 },
  wake: undefined,
  protection: { mask: 0x1c, areas: [0, 64, 128, 256, 512, 1024, 2048, 2048], relocks: true },
};

/** For the `chips` option of `openFlash`. */
export const LEGACY_CHIPS: readonly Chip[] = [
  part("W25X10", 0xef3011, 128, PLAIN),
  part("W25X20", 0xef3012, 256, PLAIN),
  part("W25X40", 0xef3013, 512, PLAIN),
  part("W25X80", 0xef3014, 1024, PLAIN),
  part("W25X16", 0xef3015, 2048, PLAIN),
  part("W25X32", 0xef3016, 4096, PLAIN),
  part("W25X64", 0xef3017, 8192, PLAIN),
  part("W25Q80BV", 0xef4014, 1024, TWO_REGISTERS),
  part("W25Q16BV", 0xef4015, 2048, TWO_REGISTERS),
  part("W25Q32BV", 0xef4016, 4096, TWO_REGISTERS),
  part("W25Q64BV", 0xef4017, 8192, TWO_REGISTERS),
  part("GD25Q16B", 0xc84015, 2048, TWO_REGISTERS),
  part("EN25Q40", 0x1c3013, 512, SUPERSEDED),
  part("EN25Q80", 0x1c3014, 1024, SUPERSEDED),
  part("EN25Q16", 0x1c3015, 2048, SUPERSEDED),
  part("EN25Q32B", 0x1c3016, 4096, SUPERSEDED),
  part("EN25Q64", 0x1c3017, 8192, SUPERSEDED),
  part("EN25Q128", 0x1c3018, 16384, SUPERSEDED),
  part("S25FL204K", 0x014013, 512, PLAIN),
  part("S25FL208K", 0x014014, 1024, PLAIN),
  part("S25FL216K", 0x014015, 2048, SUPERSEDED),
  part("SST25VF016B", 0xbf2541, 2048, SST25VF016B),
  part("AT25DF021", 0x1f4300, 256, AT25DF),
  part("AT25DF021A", 0x1f4301, 256, AT25DF),
  part("AT25DF041A", 0x1f4401, 512, AT25DF),
  part("AT25DF081A", 0x1f4501, 1024, AT25DF),
  part("AT25DF161", 0x1f4602, 2048, AT25DF),
  part("AT25DF321", 0x1f4700, 4096, AT25DF),
  part("AT25DF321A", 0x1f4701, 4096, AT25DF),
  part("AT25DF641", 0x1f4800, 8192, AT25DF),
];
