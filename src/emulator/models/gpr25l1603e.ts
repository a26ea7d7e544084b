/** Generalplus GPR25L1603E. Table numbers are those of its datasheet. */
import { command } from "./spec.js";
import type { Duration, Range, Spec } from "./spec.js";
import { BASIC_COMMANDS, KiB, MHz, READ_ID_PAIR, RELEASE, SLEEP, ms } from "./common.js";
import { chipErase, erase, program, read, writeStatus } from "./common.js";

const size = 2048 * KiB;
const current = 20;
const wide = { maxHz: 85 * MHz, readCurrent: [[85 * MHz, 25]] } as const;

// Table 10 times one byte and a whole page, and nothing between.
const programTime = (n: number): Duration => [Math.min(9 * n, 1400), Math.min(300 * n, 5000)];

// Table 2: how many 64 KiB blocks each level protects, from the top, or with BP3 from the bottom.
const BLOCKS = [0, 1, 2, 4, 8, 16, 32, 32, 32, 32, 16, 24, 28, 30, 31, 32];

function protectedRange(status: number): Range {
  const length = BLOCKS[(status >> 2) & 15] * 64 * KiB;
  return [status & 0x20 ? 0 : size - length, length];
}

export const GPR25L1603E: Spec = {
  name: "GPR25L1603E",
  size,
  jedecId: [0xc2, 0x24, 0x15],
  deviceId: 0x24,
  maxHz: 104 * MHz,
  hasHold: false,

  // Table 5, with the currents of table 9 and the times of table 10.
  commands: [
    ...BASIC_COMMANDS,
    writeStatus([40 * ms, 100 * ms], current),
    read(0x03, "read", { maxHz: 33 * MHz }),
    read(0x0b, "fast read", { dummyClocks: 8 }),
    read(0xbb, "dual I/O read", { ...wide, addressLanes: 2, dummyClocks: 4, dataLanes: 2 }),
    read(0xeb, "quad I/O read", {
      ...wide,
      addressLanes: 4,
      // 8.9: each of P7..P4 differs from its partner in P3..P0.
      continues: (mode) => ((mode >> 4) ^ (mode & 15)) === 15,
      dummyClocks: 4,
      dataLanes: 4,
    }),
    program(0x02, "page program", { time: programTime, current, maxHz: 86 * MHz }),
    program(0x38, "quad page program", {
      ...wide,
      time: programTime,
      current,
      addressLanes: 4,
      dataLanes: 4,
    }),
    erase(0x20, 4 * KiB, [60 * ms, 300 * ms], { current }),
    erase(0xd8, 64 * KiB, [700 * ms, 2000 * ms], { current }),
    ...chipErase(size, [14_000 * ms, 30_000 * ms], { current }),
    SLEEP,
    RELEASE,
    READ_ID_PAIR,
    command(0xef, "read ID for dual I/O", "readIdPair", { address: 3 }),
    command(0xdf, "read ID for quad I/O", "readIdPair", { address: 3 }),
    command(0xb1, "enter OTP mode", "enterOtp"),
    command(0xc1, "exit OTP mode", "exitOtp"),
    command(0x2b, "read security register", "readOtpLocks"),
    // 8.20 shows that the lock keeps the chip busy, but no time is given: it takes that of a byte.
    command(0x2f, "write security register", "lockOtp", { time: () => programTime(1), current }),
  ],

  status: { bytes: 1, writable: 0xfc, protectWithPin: 0x80, quadEnable: 0x40, protectedRange },
  waits: { powerOn: 200, sleep: 10, wake: 8.8 },
  supply: {
    volts: 3.3,
    // The maximum. The typical 1 µA of section 2 is below the typical deep power-down current.
    standby: 0.025,
    asleep: 0.005,
    read: [
      [33 * MHz, 10],
      [104 * MHz, 25],
    ],
  },
};
