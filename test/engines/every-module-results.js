/** For each check of moddable/every-module.js: its chip, its result, and opcodes that must go out. */

import assert from "node:assert/strict";

export const EXPECTED = {
  protection: {
    chip: "LE25S161",
    result: [{ address: 0, length: 0x10000, lock: "wp" }, "PROTECTED", true],
  },
  otp: { chip: "TH25D-20LA", result: ["00070e15ff", false] },
  identity: { chip: "TH25D-20LA", result: [0x11, 16, "53464450"] },
  sfdp: { chip: "LE25S161", result: [0x200000, true], opcodes: [0x5a] },
  suspend: { chip: "LE25S161", result: ["00070e15", "erased"], opcodes: [0xb0] },
  asi: { chip: "TH25D-20LA", result: [true, true, "ffff"], opcodes: [0x25] },
  reset: { chip: "LE25S161", result: ["ABORTED", true], opcodes: [0x99] },
  stream: { chip: "LE25S161", result: true },
  "low-power": { chip: "LE25S161", result: true, opcodes: [0x0a, 0x03] },
  "soft-spi": { chip: "GPR25L1603E", result: true },
  lanes: { chip: "GPR25L1603E", result: [{ read: 4, program: 4 }, true], opcodes: [0x38, 0xeb] },
  log: { chip: "LE25S161", result: [3, 4, 5] },
  settings: { chip: "LE25S161", result: [["größe"], true] },
  ota: { chip: "LE25S161", result: ["2.0.0", true, "confirmed"] },
  mcuboot: { chip: "LE25S161", result: "staged" },
  "moddable/storage": { chip: "GPR25L1603E", result: ["ff00070e", -2] },
  "moddable/update": { chip: "LE25S161", result: true },
};

/** `sent` counts each opcode that the chip accepted. */
export function assertAsExpected(name, { result, breaches, sent }) {
  const { result: expected, opcodes = [] } = EXPECTED[name];
  const missing = opcodes.filter((opcode) => !sent[opcode]);
  assert.deepEqual({ result, breaches, missing }, { result: expected, breaches: [], missing: [] });
}
