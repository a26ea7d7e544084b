/** onsemi LE25S161. Table numbers are those of its datasheet. */
import { command } from "./spec.js";
import type { CurrentTable, Spec, SuspendRules } from "./spec.js";
import { BASIC_COMMANDS, KiB, MHz, READ_SFDP, RESET_COMMANDS, SLEEP, ms } from "./common.js";
import { chipErase, erase, program, read, sfdpSpace, topOrBottom, writeStatus } from "./common.js";

const size = 2048 * KiB;

const dualCurrent: CurrentTable = [
  [33.33 * MHz, 5],
  [50 * MHz, 6],
];
const dual = { dataLanes: 2, maxHz: 50 * MHz, readCurrent: dualCurrent } as const;

const suspendRules: SuspendRules = {
  statusBit: 0x40,
  latency: 40,
  // Table 23 lacks tSUS; this is the figure in SFDP DWORD 12.
  interval: 64,
  progressInterval: 0,
  accepts: [
    "readStatus",
    "read",
    "resume",
    "resetEnable",
    "reset",
    "writeEnable",
    "program",
    "erase",
  ],
};

export const LE25S161: Spec = {
  name: "LE25S161",
  size,
  jedecId: [0x62, 0x16, 0x15],
  jedecIdPadding: [0x00],
  deviceId: 0x88,
  maxHz: 70 * MHz,
  hasHold: true,
  programOnce: true,
  wakesOffBoundary: true,

  // Tables 5 and 6, with the currents of table 22 and the times of table 23.
  commands: [
    ...BASIC_COMMANDS,
    // No current is given for a status write, so it takes that of a program.
    writeStatus([5 * ms, 8 * ms], 6.5),
    read(0x03, "low-power read", { maxHz: 33.33 * MHz, readCurrent: [[33.33 * MHz, 3.5]] }),
    read(0x0b, "fast read", { dummyClocks: 8 }),
    read(0x3b, "dual output read", { ...dual, dummyClocks: 8 }),
    read(0xbb, "dual I/O read", { ...dual, addressLanes: 2, dummyClocks: 4, turnaround: 2 }),
    erase(0x20, 4 * KiB, [10 * ms, 120 * ms], { current: 3.5 }),
    erase(0xd7, 4 * KiB, [10 * ms, 120 * ms], { current: 3.5 }),
    erase(0xd8, 64 * KiB, [15 * ms, 150 * ms], { current: 3.5 }),
    ...chipErase(size, [210 * ms, 2400 * ms], { current: 4, suspendable: true }),
    program(0x02, "page program", {
      time: (n) => [140 + (n * 260) / 256, 350 + (n * 350) / 256],
      current: 6.5,
    }),
    program(0x0a, "low-power page program", {
      time: (n) => [140 + (n * 460) / 256, 500 + (n * 700) / 256],
      current: 5,
    }),
    command(0xb0, "suspend", "suspend"),
    command(0x30, "resume", "resume"),
    READ_SFDP,
    SLEEP,
    ...RESET_COMMANDS,
  ],

  // Tables 8 to 10 and 20.
  status: {
    bytes: 1,
    writable: 0xbc,
    protectWithPin: 0x80,
    endurance: 100_000,
    protectedRange: topOrBottom(size, 64 * KiB),
  },
  suspend: {
    program: suspendRules,
    erase: suspendRules,
    acceptsEarly: [],
    clearsWriteEnable: false,
    writeCancels: true,
  },
  waits: { powerOn: 300, firstWrite: 500, sleep: 5, wake: 40, reset: 40 },
  supply: {
    volts: 1.8,
    standby: 0.009,
    asleep: 0.003,
    read: [
      [33.33 * MHz, 4],
      [70 * MHz, 6],
    ],
  },

  // Tables 14 and 15. A10 to A0 are decoded.
  sfdp: sfdpSpace(2048, {
    0x00: [0x50444653, 0xff020105, 0x10010000, 0xff000040, 0x04010062, 0xff0000c0],
    0x40: [
      0xff9120e5, 0x00ffffff, 0xff00ff00, 0xbb043b08, 0xffffffee, 0xff00ffff, 0xff00ffff,
      0xd810200c, 0xff00ff00, 0x00007094, 0x0c07e682, 0x440880fd, 0xb030b030, 0x5cd5c404,
      0x00000000, 0x00001019,
    ],
    0xc0: [0x16501950, 0xffffff14, 0x1516629f, 0xffff88ab],
  }),
};
