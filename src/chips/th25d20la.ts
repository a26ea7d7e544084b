import type { Chip } from "./chip.js";

/** TsingTeng, 256 KiB, 1.8 V. */
export const TH25D20LA: Chip = {
  name: "TH25D-20LA",
  // The datasheet gives only the manufacturer byte, so SFDP must confirm 2 Mbit and 1.65 to 2.0 V.
  id: [0xeb],
  signature: [
    [0x34, 0x001fffff],
    [0x90, 0x16502000],
  ],
  size: 0x40000,
  pageSize: 256,
  maxHz: 85e6,
  slowReadHz: 35e6,
  program: { opcode: 0x02, typical: 1300, max: 1600 },
  erases: [
    { opcode: 0x81, size: 0x100, typical: 10e3, max: 12e3 },
    { opcode: 0x20, size: 0x1000, typical: 10e3, max: 12e3 },
    { opcode: 0x52, size: 0x8000, typical: 10e3, max: 12e3 },
    { opcode: 0xd8, size: 0x10000, typical: 10e3, max: 12e3 },
    { opcode: 0xc7, size: 0x40000, typical: 10e3, max: 12e3 },
  ],
  wake: 8,
  statusHigh: 0x35,
  statusWrite: { typical: 8e3, max: 12e3 },
  protection: {
    mask: 0x7c,
    // Table 3-1. A row for each value of BP4 and BP3, a column for each of BP2 to BP0.
    // prettier-ignore
    areas: [
      0, 64, 128, 256, 0, 64, 128, 256,
      0, -64, -128, 256, 0, -64, -128, 256,
      0, 4, 8, 16, 32, 32, 32, 256,
      0, -4, -8, -16, -32, -32, -32, 256,
    ],
    complement: 0x4000,
    lockDown: 0x100,
    volatile: 0x50,
  },
  // Sections 3.3 and 5.28 disagree on which of S15 and S10 is which, so either counts.
  suspend: { opcode: 0x75, resume: 0x7a, mask: 0x8400, latency: 30, interval: 200, program: true },
  reset: 35,
  nop: 0x00,
  asi: 0x25,
  lowPower: {},
  wideReads: [
    { opcode: 0x3b, addressLanes: 1, lanes: 2, dummy: 8 },
    { opcode: 0xbb, addressLanes: 2, lanes: 2, dummy: 4, modeByte: true, continuous: 0x20 },
  ],
  widePrograms: [{ opcode: 0xa2, addressLanes: 1, lanes: 2 }],
  otp: { kind: "registers", count: 3, size: 512, lockBit: 0x800 },
  idReads: [{ opcode: 0x90 }, { opcode: 0x92, lanes: 2 }],
  uniqueId: 16,
  sfdp: true,
};
