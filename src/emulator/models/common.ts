/** The commands and table shapes that SPI NOR chips have in common. */
import { command } from "./spec.js";
import type { Command, CommandDetails, Duration, Range } from "./spec.js";

export const KiB = 1024;
export const MHz = 1e6;
export const ms = 1000;
const NOTHING: Range = [0, 0];

type Details = Partial<CommandDetails>;

export const BASIC_COMMANDS: readonly Command[] = [
  command(0x06, "write enable", "writeEnable"),
  command(0x04, "write disable", "writeDisable"),
  command(0x05, "read status", "readStatus"),
  command(0x9f, "read JEDEC ID", "readJedecId"),
  command(0xab, "wake and read device ID", "wake", { dummyClocks: 24 }),
];
export const SLEEP = command(0xb9, "deep power-down", "sleep");
export const READ_SFDP = command(0x5a, "read SFDP", "readSfdp", { address: 3, dummyClocks: 8 });
export const READ_ID_PAIR = command(0x90, "read manufacturer and device ID", "readIdPair", {
  address: 3,
});
export const RELEASE = command(0xff, "leave continuous read", "release");
export const RESET_COMMANDS: readonly Command[] = [
  command(0x66, "reset enable", "resetEnable"),
  command(0x99, "reset", "reset"),
];

export function read(opcode: number, name: string, details: Details): Command {
  return command(opcode, name, "read", { address: "array", ...details });
}

export function program(opcode: number, name: string, details: Details): Command {
  return command(opcode, name, "program", {
    address: "array",
    needsWriteEnable: true,
    size: 256,
    suspendable: true,
    ...details,
  });
}

export function erase(opcode: number, size: number, time: Duration, details: Details): Command {
  const name = size < KiB ? `erase ${size} bytes` : `erase ${size / KiB} KiB`;
  return command(opcode, name, "erase", {
    address: "array",
    needsWriteEnable: true,
    size,
    time: () => time,
    suspendable: true,
    ...details,
  });
}

export function chipErase(size: number, time: Duration, details: Details): Command[] {
  return [0x60, 0xc7].map((opcode) =>
    command(opcode, "erase chip", "erase", {
      needsWriteEnable: true,
      size,
      time: () => time,
      ...details,
    }),
  );
}

export function writeStatus(time: Duration, current: number): Command {
  return command(0x01, "write status", "writeStatus", {
    needsWriteEnable: true,
    time: () => time,
    current,
  });
}

/** BP2..BP0 in S4..S2 double the area from `unit` up; TB in S5 moves it to the bottom. */
export function topOrBottom(size: number, unit: number): (status: number) => Range {
  return (status) => {
    const level = (status >> 2) & 7;
    if (level === 0) return NOTHING;
    const length = Math.min(size, unit * 2 ** (level - 1));
    return [status & 0x20 ? 0 : size - length, length];
  };
}

/** CMP in S14 protects the rest of the chip instead. */
export function withComplement(
  size: number,
  plain: (status: number) => Range,
): (status: number) => Range {
  return (status) => {
    const [start, length] = plain(status);
    if (!(status & 0x4000)) return [start, length];
    return [start === 0 ? length : 0, size - length];
  };
}

/** An SFDP address space of `size` bytes: FFh but for the DWORDs listed by their address. */
export function sfdpSpace(size: number, tables: Record<number, readonly number[]>): Uint8Array {
  const bytes = new Uint8Array(size).fill(0xff);
  const view = new DataView(bytes.buffer);
  for (const [address, dwords] of Object.entries(tables)) {
    dwords.forEach((dword, index) => view.setUint32(Number(address) + 4 * index, dword, true));
  }
  return bytes;
}
