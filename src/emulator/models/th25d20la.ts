/** Tsingteng TH25D-20LA. Section numbers are those of its datasheet. */
import { command } from "./spec.js";
import type { Action, Duration, Range, Spec } from "./spec.js";
import { BASIC_COMMANDS, READ_ID_PAIR, READ_SFDP, RELEASE, RESET_COMMANDS } from "./common.js";
import { KiB, MHz, SLEEP, ms } from "./common.js";
import {
  chipErase,
  erase,
  program,
  read,
  sfdpSpace,
  withComplement,
  writeStatus,
} from "./common.js";

const size = 256 * KiB;
const current = 1.5;
const eraseTime: Duration = [10 * ms, 12 * ms];
const programTime = (): Duration => [1300, 1600];
const securityWrite = { address: 3, needsWriteEnable: true, size: 512, current } as const;

// Table 3-1, in KiB: by BP1..BP0 when BP4 is 0, and by BP2..BP0 when it is 1.
const BLOCKS = [0, 64, 128, 256];
const SECTORS = [0, 4, 8, 16, 32, 32, 32, 256];

function plainRange(status: number): Range {
  const length = KiB * (status & 0x40 ? SECTORS[(status >> 2) & 7] : BLOCKS[(status >> 2) & 3]);
  return [status & 0x20 ? 0 : size - length, length];
}

// The two tables of 5.28.
const acceptsEarly: Action[] = [
  "writeDisable",
  "readStatus",
  "readStatusHigh",
  "statusInterrupt",
  "wake",
  "resetEnable",
  "reset",
  "nop",
];
const accepts: Action[] = [
  ...acceptsEarly,
  "read",
  "readSfdp",
  "readJedecId",
  "readIdPair",
  "readSecurity",
  "resume",
];

export const TH25D20LA: Spec = {
  name: "TH25D-20LA",
  size,
  // The datasheet lacks its ID table: all but EBh is assumed.
  jedecId: [0xeb, 0x60, 0x12],
  deviceId: 0x11,
  maxHz: 85 * MHz,
  hasHold: false,

  // 5.1, with the currents of 4.2 and the times of 4.3 and 4.4.
  commands: [
    ...BASIC_COMMANDS,
    read(0x03, "low-power read", { maxHz: 35 * MHz, readCurrent: [[33 * MHz, 0.6]] }),
    read(0x0b, "fast read", { dummyClocks: 8 }),
    read(0x3b, "dual output read", { dummyClocks: 8, dataLanes: 2 }),
    read(0xbb, "dual I/O read", {
      addressLanes: 2,
      continues: (mode) => (mode & 0x30) === 0x20,
      dataLanes: 2,
    }),
    erase(0x81, 256, eraseTime, { current }),
    erase(0x20, 4 * KiB, eraseTime, { current }),
    erase(0x52, 32 * KiB, eraseTime, { current, refusalDisables: true }),
    erase(0xd8, 64 * KiB, eraseTime, { current }),
    ...chipErase(size, eraseTime, { current }),
    program(0x02, "page program", { time: programTime, current }),
    program(0xa2, "dual page program", { time: programTime, current, dataLanes: 2 }),
    command(0x75, "suspend", "suspend"),
    // B0h as in 3.3; the 80h of 5.1 is taken for a misprint.
    command(0xb0, "suspend", "suspend"),
    command(0x7a, "resume", "resume"),
    command(0x30, "resume", "resume"),
    command(0x50, "volatile write enable", "volatileEnable"),
    command(0x44, "erase security register", "eraseSecurity", {
      ...securityWrite,
      time: () => eraseTime,
    }),
    command(0x42, "program security register", "programSecurity", {
      ...securityWrite,
      time: programTime,
    }),
    command(0x48, "read security register", "readSecurity", { address: 3, dummyClocks: 8 }),
    command(0x35, "read status high byte", "readStatusHigh"),
    command(0x25, "active status interrupt", "statusInterrupt", { dummyClocks: 1 }),
    writeStatus([8 * ms, 12 * ms], current),
    ...RESET_COMMANDS,
    READ_ID_PAIR,
    command(0x92, "dual read manufacturer and device ID", "readIdPair", {
      address: 3,
      addressLanes: 2,
      dummyClocks: 4,
      dataLanes: 2,
    }),
    SLEEP,
    READ_SFDP,
    RELEASE,
    command(0x4b, "read unique ID", "readUniqueId", { dummyClocks: 32 }),
    command(0x00, "no operation", "nop"),
  ],

  // 3.3, which is also followed for the two suspend bits that 5.28 swaps.
  status: {
    bytes: 2,
    writable: 0x79fc,
    protectWithPin: 0x0080,
    lockDown: 0x0100,
    oneTime: 0x3800,
    protectedRange: withComplement(size, plainRange),
  },
  suspend: {
    program: { statusBit: 0x0400, latency: 30, interval: 10, progressInterval: 100, accepts },
    erase: {
      statusBit: 0x8000,
      latency: 30,
      interval: 10,
      progressInterval: 200,
      accepts: [...accepts, "writeEnable", "program"],
    },
    acceptsEarly,
    clearsWriteEnable: true,
    writeCancels: false,
  },
  waits: { powerOn: 70, sleep: 3, wake: 8, reset: 35, resetInStatusWrite: 12 * ms },
  supply: {
    volts: 1.8,
    standby: 0.009,
    asleep: 0.0001,
    read: [
      [55 * MHz, 0.9],
      [85 * MHz, 1.4],
    ],
  },

  // 5.34. A7 to A0 are decoded.
  sfdp: sfdpSpace(256, {
    0x00: [0x50444653, 0xff010106, 0x09010600, 0xff000030, 0x030100eb, 0xff000090],
    0x30: [
      0xff9120e5, 0x001fffff, 0xff00ff00, 0xbb803b08, 0xffffffee, 0xff00ffff, 0xff00ffff,
      0x520f200c, 0xff00d810,
    ],
    0x90: [0x16502000, 0x00ff799c, 0xffffcbfc],
  }),
};
