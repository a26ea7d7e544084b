import type { Chip } from "./chip.js";

/** Generalplus, 2 MiB, 3.3 V. An opcode that it does not define may enter a hidden mode. */
export const GPR25L1603E: Chip = {
  name: "GPR25L1603E",
  // Also the ID of the Macronix MX25L1633E and MX25L1635D.
  id: [0xc2, 0x24, 0x15],
  size: 0x200000,
  pageSize: 256,
  // The limit of page program; reads could run at 104 MHz.
  maxHz: 86e6,
  slowReadHz: 33e6,
  program: { opcode: 0x02, typical: 1400, max: 5000, base: 0, perByte: 9 },
  erases: [
    { opcode: 0x20, size: 0x1000, typical: 60e3, max: 300e3 },
    { opcode: 0xd8, size: 0x10000, typical: 700e3, max: 2e6 },
    { opcode: 0xc7, size: 0x200000, typical: 14e6, max: 30e6 },
  ],
  wake: 10,
  // OTP mode outlasts a reset of the host and hides the array.
  startup: [0xc1],
  statusWrite: { typical: 40e3, max: 100e3 },
  // Table 2: BP3 to BP0.
  protection: {
    mask: 0x3c,
    areas: [
      0, 64, 128, 256, 512, 1024, 2048, 2048, 2048, 2048, -1024, -1536, -1792, -1920, -1984, 2048,
    ],
  },
  wideReads: [
    { opcode: 0xbb, addressLanes: 2, lanes: 2, dummy: 4, modeByte: true, maxHz: 85e6 },
    {
      opcode: 0xeb,
      addressLanes: 4,
      lanes: 4,
      dummy: 6,
      modeByte: true,
      continuous: 0xa5,
      maxHz: 85e6,
    },
  ],
  widePrograms: [{ opcode: 0x38, addressLanes: 4, lanes: 4, maxHz: 85e6 }],
  quadEnable: 0x40,
  otp: { kind: "mode", count: 1, size: 64 },
  // Section 8.17 clocks all three on one lane.
  idReads: [{ opcode: 0x90 }, { opcode: 0xef }, { opcode: 0xdf }],
};
