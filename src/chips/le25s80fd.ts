import type { Chip } from "./chip.js";

/** onsemi, 1 MiB, 1.8 V. Its status register endures only 1,000 writes. */
export const LE25S80FD: Chip = {
  name: "LE25S80FD",
  id: [0x62, 0x16, 0x14],
  size: 0x100000,
  pageSize: 256,
  maxHz: 40e6,
  slowReadHz: 33e6,
  program: { opcode: 0x02, typical: 800, max: 1000, base: 150, perByte: 650 / 256 },
  erases: [
    { opcode: 0x20, size: 0x1000, typical: 40e3, max: 150e3 },
    { opcode: 0xd8, size: 0x10000, typical: 80e3, max: 250e3 },
    { opcode: 0xc7, size: 0x100000, typical: 500e3, max: 6e6 },
  ],
  wake: 500,
  statusWrite: { typical: 8e3, max: 10e3 },
  // Table 5: TB, BP2, BP1, BP0.
  protection: {
    mask: 0x3c,
    areas: [0, 64, 128, 256, 512, 1024, 1024, 1024, 0, -64, -128, -256, -512, 1024, 1024, 1024],
  },
  hold: true,
  wideReads: [
    { opcode: 0x3b, addressLanes: 1, lanes: 2, dummy: 8 },
    { opcode: 0xbb, addressLanes: 2, lanes: 2, dummy: 4 },
  ],
};
