import { READ_STATUS } from "../driver/opcodes.js";
import type { Bus } from "../hal/index.js";

/**
 * The three kinds of frame that the lite edition sends. A head holds numbers, each of which stands
 * for its lowest byte. Espruino's SPI takes them just so, and any other port by way of its Bus.
 * @internal
 */
export interface Wire {
  sendFrame(head: number[], data?: Uint8Array): void;
  /** The reply may be a view of a longer buffer. */
  askFor(head: number[], length: number): Uint8Array;
  askStatus(): number;
}

export function wireOver(bus: Bus): Wire {
  const askFor = (head: number[], length: number) => {
    const reply = new Uint8Array(length);
    bus.transfer(new Uint8Array(head), undefined, reply);
    return reply;
  };
  return {
    sendFrame: (head, data) => bus.transfer(new Uint8Array(head), data),
    askFor,
    askStatus: () => askFor([READ_STATUS], 1)[0],
  };
}
