/** The bytes that start a frame. An array is dear to make, so each of these is used many times. */

import type { Chip } from "../chips/chip.js";
import type { Bus } from "../hal/index.js";

/**
 * An opcode, an address and perhaps a dummy byte.
 * @internal
 */
export interface Head {
  frame: Uint8Array;
  view: DataView;
  /** The address goes in as one 32-bit word at this offset. With three bytes it takes `top` along. */
  at: number;
  top: number;
}

export function headFor(chip: Chip, opcode: number, dummyByte?: boolean): Head {
  const at = chip.addressBytes === 4 ? 1 : 0;
  const bytes = new Uint8Array(at + (dummyByte ? 5 : 4));
  bytes[0] = opcode;
  return { frame: bytes, view: new DataView(bytes.buffer), at, top: at ? 0 : opcode << 24 };
}

export function withAddress(head: Head, address: number): Uint8Array {
  head.view.setInt32(head.at, head.top | address);
  return head.frame;
}

/** The bus's `transferOpcode`, or the same by way of `transfer`. */
export function opcodeSender(bus: Bus): (opcode: number, replyBytes: number) => number {
  if (bus.transferOpcode) return bus.transferOpcode.bind(bus);
  const head = new Uint8Array(1);
  const one = new Uint8Array(1);
  const three = new Uint8Array(3);
  return (opcode, replyBytes) => {
    head[0] = opcode;
    bus.transfer(head, undefined, replyBytes ? (replyBytes > 1 ? three : one) : undefined);
    return replyBytes > 1 ? (three[0] << 16) | (three[1] << 8) | three[2] : one[0];
  };
}
