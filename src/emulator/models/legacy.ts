/**
 * Families without SFDP, on one lane. docs/emulator.md says which figures come from a datasheet;
 * the others are nominal.
 */
import { BASIC_COMMANDS, KiB, MHz, READ_ID_PAIR, SLEEP, ms } from "./common.js";
import { chipErase, erase, program, read } from "./common.js";
import { topOrBottom, withComplement, writeStatus } from "./common.js";
import { command } from "./spec.js";
import type { Command, Duration, Spec, StatusSpec } from "./spec.js";

interface Family {
  /** The bytes of the ID that the parts share. */
  prefix: readonly number[];
  /** For each part, its size in KiB and the rest of its ID. */
  parts: Record<string, readonly number[]>;
  maxHz: number;
  /** This and the times below are typical ones. */
  programTime: number;
  erases: readonly (readonly [opcode: number, kibibytes: number, time: number])[];
  chipEraseTime: (size: number) => number;
  pageSize?: number;
  statusTime?: number;
  commands: readonly Command[];
  status: (size: number) => Partial<StatusSpec>;
}

const current = 20;
const timed = (typical: number): Duration => [typical, 4 * typical];
const perMiB = (time: number) => (size: number) => (time * size) / (KiB * KiB);
const blocks = (size: number) => topOrBottom(size, Math.max(64 * KiB, size / 64));

/** A host cannot tell these parts from the later ones with their ID, except by asking for SFDP. */
const NO_SFDP = command(0x5a, "read SFDP, which this revision ignores", "nop");

const TWO_REGISTERS = {
  commands: [
    SLEEP,
    READ_ID_PAIR,
    NO_SFDP,
    command(0x35, "read status high byte", "readStatusHigh"),
  ],
  status: (size: number): Partial<StatusSpec> => ({
    bytes: 2,
    writable: 0x42bc,
    quadEnable: 0x200,
    shortWriteClears: true,
    protectedRange: withComplement(size, blocks(size)),
  }),
  programTime: 700,
  erases: [
    [0x20, 4, 50 * ms],
    [0x52, 32, 200 * ms],
    [0xd8, 64, 280 * ms],
  ],
  chipEraseTime: perMiB(5000 * ms),
} as const;

const ONE_REGISTER = {
  commands: [SLEEP, READ_ID_PAIR],
  status: () => ({}),
  programTime: 1300,
  erases: [
    [0x20, 4, 90 * ms],
    [0xd8, 64, 500 * ms],
  ],
  chipEraseTime: perMiB(3750 * ms),
} as const;

/** S5 to S2 of a write are a command: all 0 unlocks every sector, all 1 locks, and S7 bars both. */
function globalProtect(value: number, status: number): number {
  const order = status & 0x80 ? undefined : value & 0x3c;
  const locks = order === 0 ? 0 : order === 0x3c ? 0x0c : status & 0x0c;
  return (value & 0x80) | locks;
}

const FAMILIES: readonly Family[] = [
  {
    ...ONE_REGISTER,
    prefix: [0xef, 0x30],
    parts: {
      W25X10: [128, 0x11],
      W25X20: [256, 0x12],
      W25X40: [512, 0x13],
      W25X80: [1024, 0x14],
      W25X16: [2048, 0x15],
      W25X32: [4096, 0x16],
      W25X64: [8192, 0x17],
    },
    maxHz: 50 * MHz,
  },
  {
    ...TWO_REGISTERS,
    prefix: [0xef, 0x40],
    parts: {
      W25Q80BV: [1024, 0x14],
      W25Q16BV: [2048, 0x15],
      W25Q32BV: [4096, 0x16],
      W25Q64BV: [8192, 0x17],
    },
    maxHz: 50 * MHz,
  },
  { ...TWO_REGISTERS, prefix: [0xc8, 0x40], parts: { GD25Q16B: [2048, 0x15] }, maxHz: 120 * MHz },
  {
    ...ONE_REGISTER,
    prefix: [0x1c, 0x30],
    parts: {
      EN25Q40: [512, 0x13],
      EN25Q80: [1024, 0x14],
      EN25Q16: [2048, 0x15],
      EN25Q32B: [4096, 0x16],
      EN25Q64: [8192, 0x17],
      EN25Q128: [16384, 0x18],
    },
    maxHz: 80 * MHz,
    commands: [...ONE_REGISTER.commands, NO_SFDP],
  },
  {
    ...ONE_REGISTER,
    prefix: [0x01, 0x40],
    parts: { S25FL204K: [512, 0x13], S25FL208K: [1024, 0x14], S25FL216K: [2048, 0x15] },
    maxHz: 65 * MHz,
    commands: [...ONE_REGISTER.commands, NO_SFDP],
  },
  {
    prefix: [0xbf, 0x25],
    parts: { SST25VF016B: [2048, 0x41] },
    maxHz: 50 * MHz,
    pageSize: 1,
    programTime: 7,
    erases: [
      [0x20, 4, 18 * ms],
      [0x52, 32, 18 * ms],
      [0xd8, 64, 18 * ms],
    ],
    chipEraseTime: () => 35 * ms,
    statusTime: 0,
    commands: [READ_ID_PAIR, command(0x50, "enable status write", "volatileEnable")],
    status: (size) => ({
      volatile: 0xbc,
      atPowerUp: 0x1c,
      // S5 is BP3, which has no effect at this size.
      protectedRange: (status) => blocks(size)(status & 0x1c),
    }),
  },
  {
    prefix: [0x1f],
    parts: {
      AT25DF021: [256, 0x43, 0x00],
      AT25DF021A: [256, 0x43, 0x01],
      AT25DF041A: [512, 0x44, 0x01],
      AT25DF081A: [1024, 0x45, 0x01],
      AT25DF161: [2048, 0x46, 0x02],
      AT25DF321: [4096, 0x47, 0x00],
      AT25DF321A: [4096, 0x47, 0x01],
      AT25DF641: [8192, 0x48, 0x00],
    },
    maxHz: 50 * MHz,
    programTime: 1200,
    erases: [
      [0x20, 4, 50 * ms],
      [0x52, 32, 250 * ms],
      [0xd8, 64, 400 * ms],
    ],
    chipEraseTime: perMiB(6400 * ms),
    statusTime: 0,
    commands: [SLEEP],
    status: (size) => ({
      writable: 0x8c,
      volatile: 0x8c,
      atPowerUp: 0x0c,
      showsWp: 0x10,
      interpret: globalProtect,
      protectedRange: (status) => [0, status & 0x0c ? size : 0],
    }),
  },
];

function specOf(family: Family, name: string): Spec {
  const [kibibytes, ...suffix] = family.parts[name];
  const size = kibibytes * KiB;
  const { pageSize = 256, statusTime = 10 * ms } = family;
  return {
    name,
    size,
    jedecId: [...family.prefix, ...suffix],
    deviceId: Math.round(Math.log2(size)) - 1,
    maxHz: family.maxHz,
    hasHold: true,
    commands: [
      ...BASIC_COMMANDS,
      ...family.commands,
      writeStatus(timed(statusTime), current),
      read(0x03, "read", { maxHz: 25 * MHz }),
      read(0x0b, "fast read", { dummyClocks: 8 }),
      program(0x02, "program", { size: pageSize, time: () => timed(family.programTime), current }),
      ...family.erases.map(([opcode, unit, time]) =>
        erase(opcode, unit * KiB, timed(time), { current }),
      ),
      ...chipErase(size, timed(family.chipEraseTime(size)), { current }),
    ],
    status: {
      bytes: 1,
      writable: 0xbc,
      protectWithPin: 0x80,
      protectedRange: blocks(size),
      ...family.status(size),
    },
    waits: { powerOn: 100, firstWrite: 10 * ms, sleep: 3, wake: 30 },
    supply: { volts: 3.3, standby: 0.025, asleep: 0.005, read: [[family.maxHz, 12]] },
  };
}

export function legacySpec(name: string): Spec | undefined {
  const family = FAMILIES.find(({ parts }) => Object.keys(parts).includes(name));
  return family && specOf(family, name);
}
