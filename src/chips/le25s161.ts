import type { Chip } from "./chip.js";

/** onsemi, 2 MiB, 1.8 V. A byte may be programmed only once between erases. */
export const LE25S161: Chip = {
  name: "LE25S161",
  id: [0x62, 0x16, 0x15],
  size: 0x200000,
  pageSize: 256,
  maxHz: 70e6,
  slowReadHz: 33.33e6,
  program: { opcode: 0x02, typical: 400, max: 700, base: 140, perByte: 260 / 256 },
  erases: [
    { opcode: 0x20, size: 0x1000, typical: 10e3, max: 120e3 },
    { opcode: 0xd8, size: 0x10000, typical: 15e3, max: 150e3 },
    { opcode: 0xc7, size: 0x200000, typical: 210e3, max: 2400e3 },
  ],
  wake: 40,
  statusWrite: { typical: 5e3, max: 8e3 },
  // Table 9: TB, BP2, BP1, BP0.
  protection: {
    mask: 0x3c,
    areas: [0, 64, 128, 256, 512, 1024, 2048, 2048, 0, -64, -128, -256, -512, -1024, 2048, 2048],
  },
  // A write during a suspension cancels the suspended operation, whatever the SFDP table says.
  suspend: {
    opcode: 0xb0,
    resume: 0x30,
    mask: 0x40,
    latency: 40,
    interval: 64,
    chipErase: true,
    hidesId: true,
  },
  reset: 40,
  hold: true,
  lowPower: { program: { opcode: 0x0a, typical: 600, max: 1200, base: 140, perByte: 460 / 256 } },
  wideReads: [
    { opcode: 0x3b, addressLanes: 1, lanes: 2, dummy: 8, maxHz: 50e6 },
    { opcode: 0xbb, addressLanes: 2, lanes: 2, dummy: 4, maxHz: 50e6 },
  ],
  sfdp: true,
};
