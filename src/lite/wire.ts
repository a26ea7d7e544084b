import { READ_ID, READ_STATUS } from "../driver/opcodes.js";
import type { Bus } from "../hal/index.js";

/**
 * The four kinds of frame that the lite edition sends. A number in a frame stands for its lowest
 * byte. Espruino's SPI takes them just so, and any other port by way of its Bus.
 * @internal
 */
export interface Wire {
  /** Takes a head, which may have data as its last item. */
  sendFrame: (frame: (number | Uint8Array)[]) => void;
  /** Sends an opcode, an address and a dummy byte. The reply may be a view of a longer buffer. */
  askAt: (opcode: number, address: number, length: number) => Uint8Array;
  askStatus: () => number;
  askId: () => number;
}

export function wireOver(bus: Bus): Wire {
  const ask = (head: number[], length: number) => {
    const reply = new Uint8Array(length);
    bus.transfer(new Uint8Array(head), undefined, reply);
    return reply;
  };
  return {
    sendFrame: (frame) => {
      const data = frame[frame.length - 1] instanceof Uint8Array ? frame.pop() : undefined;
      bus.transfer(new Uint8Array(frame as number[]), data as Uint8Array | undefined);
    },
    askAt: (opcode, at, length) => ask([opcode, at >> 16, at >> 8, at, 0], length),
    askStatus: () => ask([READ_STATUS], 1)[0],
    askId: () => {
      const id = ask([READ_ID], 3);
      return (id[0] << 16) | (id[1] << 8) | id[2];
    },
  };
}
