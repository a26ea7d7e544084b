/** What real chips do that their SFDP tables do not say, and which chips do it. */
import { checkChoice, fail, hex } from "../errors.js";
import { KiB } from "./common.js";
import { command } from "./spec.js";
import type { Command, Spec } from "./spec.js";

/** docs/emulator.md describes each, and names the parts. */
const PARTS = {
  "block-locks": /^BF26[45]/,
  "mixed-blocks": /^BF26[45]/,
  "protected-at-power-up": /^BF261/,
  "volatile-qe": /^BF26/,
  "qe-in-s6": /^(C2|9D)/,
  "no-qe": /^20B[AB]/,
  "short-write-clears": /^(EF[456]0|C860|C8401[0-5]|8560)/,
  "separate-status-writes": /^C8401[678]/,
  "several-dies": /^(20B[AB]2[12]|2C5B1[BC])/,
  "4-byte-opcodes": /^(C2201[9A]|C84019)/,
  "no-5Ch": /^EF/,
  "4-byte-sfdp": undefined,
} as const;

export type Quirk = keyof typeof PARTS;
const QUIRKS = Object.keys(PARTS) as Quirk[];

export function quirksOf(jedecId: readonly number[]): Quirk[] {
  const id = jedecId.map((byte) => hex(byte).slice(0, 2)).join("");
  return QUIRKS.filter((quirk) => PARTS[quirk]?.test(id));
}

export function checkQuirks(quirks: readonly Quirk[]): void {
  if (!Array.isArray(quirks)) fail("TYPE", "quirks must be an array");
  for (const quirk of quirks) checkChoice("a quirk", quirk, QUIRKS);
}

/** The quad enable method of JESD216 that a chip follows, where its table is too short to say. */
export function quadMethodOf(quirks: readonly Quirk[]): number | undefined {
  if (quirks.includes("separate-status-writes")) return 6;
  if (quirks.includes("short-write-clears")) return 1;
  if (quirks.includes("qe-in-s6")) return 2;
  return quirks.includes("no-qe") ? 0 : undefined;
}

const withCommands = (spec: Spec, change: (command: Command) => Command[]): Spec => ({
  ...spec,
  commands: spec.commands.flatMap(change),
});

/** The quirks that change a finished model. The others are used while it is built. */
const CHANGES: Partial<Record<Quirk, (spec: Spec) => Spec>> = {
  "block-locks": (spec) => ({
    ...spec,
    // One bit for each 64 KiB block and each of the two 32 KiB, and two for each of the eight 8 KiB.
    blockLockBytes: Math.ceil((spec.size / (64 * KiB) - 2 + 2 + 16) / 8),
    status: { ...spec.status, writable: spec.status.quadEnable ?? 0 },
    commands: [
      ...spec.commands,
      command(0x72, "read block locks", "readBlockLocks"),
      command(0x98, "unlock all blocks", "unlockBlocks", { needsWriteEnable: true }),
      command(0x8d, "lock down the block locks", "freezeBlockLocks", { needsWriteEnable: true }),
    ],
  }),

  "mixed-blocks": (spec) => {
    const sizeAt = (address: number) => {
      const fromEnd = Math.min(address, spec.size - 1 - address);
      return fromEnd < 32 * KiB ? 8 * KiB : fromEnd < 64 * KiB ? 32 * KiB : 64 * KiB;
    };
    return withCommands(spec, (it) => [
      it.opcode === 0xd8 ? { ...it, name: "erase block", sizeAt } : it,
    ]);
  },

  "protected-at-power-up": (spec) => ({
    ...spec,
    status: { ...spec.status, volatile: (spec.status.volatile ?? 0) | 0x3c, atPowerUp: 0x1c },
  }),

  "volatile-qe": (spec) => {
    const { volatile = 0, quadEnable = 0 } = spec.status;
    return { ...spec, status: { ...spec.status, volatile: volatile | quadEnable } };
  },

  "several-dies": (spec) =>
    withCommands(spec, (it) => {
      if (it.opcode === 0x60) return [];
      if (it.opcode !== 0xc7) return [it];
      const size = Math.min(64 * KiB * KiB, spec.size / 2);
      return [{ ...it, opcode: 0xc4, name: "erase die", address: "array", size }];
    }),

  "no-5Ch": (spec) => withCommands(spec, (it) => (it.opcode === 0x5c ? [] : [it])),

  "4-byte-sfdp": (spec) =>
    withCommands(spec, (it) => [it.action === "readSfdp" ? { ...it, address: "array" } : it]),
};

export function withQuirks(spec: Spec, quirks: readonly Quirk[]): Spec {
  return quirks.reduce((changed, quirk) => CHANGES[quirk]?.(changed) ?? changed, spec);
}
