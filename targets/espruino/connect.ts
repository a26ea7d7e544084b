import { openFlash, type Flash, type FlashOptions } from "../../src/driver/flash.js";
import type { Bus } from "../../src/hal.js";
import { clock } from "./clock.js";

/** The part of Espruino's SPI class that the port uses. */
export interface Spi {
  write(data: Uint8Array): void;
  send(data: Uint8Array, select?: never): Uint8Array;
  /** Where Espruino keeps the options given to `setup`. */
  _options?: { baud?: number; mode?: number };
}

export interface ConnectOptions extends Omit<FlashOptions, "bus" | "clock"> {
  /** The rate given to `spi.setup`, which is the default. */
  hz?: number;
  /** Other devices use this SPI port too. */
  shared?: boolean;
}

const DEFAULT_BAUD = 100e3;
/** `send` returns a new array, so a long read comes in pieces of this size. */
const PIECE = 1024;

/** `select` is an Espruino Pin, or a pin number. */
export function connectWith(spi: Spi, select: unknown, options: ConnectOptions): Promise<Flash> {
  const cs = select as Pin;
  const setup = spi._options || {};
  const readFrame = (receive: Uint8Array) => {
    if (receive.length <= PIECE) receive.set(spi.send(receive));
    else
      for (let at = 0; at < receive.length; at += PIECE)
        readFrame(receive.subarray(at, Math.min(at + PIECE, receive.length)));
  };
  const frame = (head: Uint8Array, send?: Uint8Array, receive?: Uint8Array, keepOpen?: boolean) => {
    let level = 1;
    digitalWrite(cs, 0);
    try {
      spi.write(head);
      if (send) spi.write(send);
      if (receive) readFrame(receive);
      if (keepOpen) level = 0;
    } finally {
      digitalWrite(cs, level);
    }
  };
  const bus: Bus = {
    hz: options.hz ?? (setup.baud || DEFAULT_BAUD),
    mode: setup.mode,
    shared: options.shared,
    transfer: frame,
    beginFrame: (head) => frame(head, undefined, undefined, true),
    readFrame,
    endFrame: () => digitalWrite(cs, 1),
  };
  digitalWrite(cs, 1);
  return openFlash(Object.assign({ bus, clock }, options));
}
