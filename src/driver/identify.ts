import type { Chip } from "../chips/chip.js";
import type { Device } from "./device.js";
import { READ_SFDP } from "./opcodes.js";

/** SFDP addresses have three bytes, whatever the array's have. */
export function readSfdp(device: Device, address: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  const head = new Uint8Array([READ_SFDP, address >> 16, address >> 8, address, 0]);
  device.transfer(head, undefined, bytes);
  return bytes;
}

export type ReadSfdp = (address: number, length: number) => Uint8Array;

/** SFDP is read only once the ID has matched, because not every chip defines its opcode. */
export function matches(chip: Chip, jedecId: number, read: ReadSfdp): boolean {
  return (
    chip.id.every((byte, i) => byte === ((jedecId >> (16 - 8 * i)) & 0xff)) &&
    (chip.signature || []).every(
      (entry) => new DataView(read(entry[0], 4).buffer).getUint32(0, true) === entry[1],
    )
  );
}
