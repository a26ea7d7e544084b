/** onsemi LE25S80FD. Its datasheet gives maximum currents only. */
import type { Spec } from "./spec.js";
import { BASIC_COMMANDS, KiB, MHz, SLEEP, ms } from "./common.js";
import { chipErase, erase, program, read, topOrBottom, writeStatus } from "./common.js";

const size = 1024 * KiB;
const current = 15;
const dual = { dataLanes: 2, readCurrent: [[40 * MHz, 10]] } as const;

export const LE25S80FD: Spec = {
  name: "LE25S80FD",
  size,
  jedecId: [0x62, 0x16, 0x14],
  jedecIdPadding: [0x00],
  deviceId: 0x86,
  maxHz: 40 * MHz,
  hasHold: true,
  wakesOffBoundary: true,

  // Table 2, with the times of the AC table.
  commands: [
    ...BASIC_COMMANDS,
    writeStatus([8 * ms, 10 * ms], current),
    read(0x03, "read", { maxHz: 33 * MHz }),
    read(0x0b, "fast read", { dummyClocks: 8 }),
    read(0x3b, "dual output read", { ...dual, dummyClocks: 8 }),
    read(0xbb, "dual I/O read", { ...dual, addressLanes: 2, dummyClocks: 4, turnaround: 2 }),
    erase(0x20, 4 * KiB, [40 * ms, 150 * ms], { current }),
    erase(0xd7, 4 * KiB, [40 * ms, 150 * ms], { current }),
    erase(0xd8, 64 * KiB, [80 * ms, 250 * ms], { current }),
    ...chipErase(size, [500 * ms, 6000 * ms], { current }),
    program(0x02, "page program", {
      time: (n) => [150 + (n * 650) / 256, 200 + (n * 800) / 256],
      current,
    }),
    SLEEP,
  ],

  // Tables 4 to 6.
  status: {
    bytes: 1,
    writable: 0xbc,
    protectWithPin: 0x80,
    endurance: 1000,
    protectedRange: topOrBottom(size, 64 * KiB),
  },
  waits: { powerOn: 500, sleep: 5, wake: 500 },
  supply: {
    volts: 1.8,
    standby: 0.05,
    asleep: 0.015,
    read: [
      [33 * MHz, 6],
      [40 * MHz, 8],
    ],
  },
};
