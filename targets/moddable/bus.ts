import SPI from "embedded:io/spi";
import { fail } from "../../src/errors.js";
import type { Bus } from "../../src/hal.js";
import { gpio } from "./gpio.js";

/** ESP32 sets its bus up for this much a transfer, and only logs a read that is longer. */
const PIECE = 1024;
const DEFAULT_HZ = 10e6;

/** Pins and port as `embedded:io/spi` takes them, so `device.SPI.default` can be spread in. */
export interface SpiOptions {
  clock: number;
  in: number;
  out: number;
  select: number;
  port?: number | string;
  /** 10 MHz unless given. */
  hz?: number;
  /** 0 (the default) or 3. */
  mode?: number;
  /** Drives `select` as a GPIO, so that it stays low during HOLD while others use the bus. */
  manualSelect?: boolean;
  /** Other devices use this SPI port too. */
  shared?: boolean;
}

export function spiBus(options: SpiOptions): Bus {
  const { clock, out, select, port, hz = DEFAULT_HZ, mode = 0, manualSelect } = options;
  if ([clock, options.in, out, select].includes(undefined as never)) {
    fail("ARGUMENT", "give the clock, in, out and select pins");
  }
  if (mode !== 0 && mode !== 3) fail("ARGUMENT", "the mode must be 0 or 3");

  // The SDK takes a key that is present for a value, so absent ones are left out. `active` is
  // always given because it defaults to 1 on the Pico.
  const spi = new SPI({
    clock,
    in: options.in,
    out,
    hz,
    mode,
    active: 0,
    ...(manualSelect ? {} : { select }),
    ...(port === undefined ? {} : { port: port as number }),
  }) as SPI & { close(): void };
  const cs = manualSelect ? gpio(select) : undefined;
  try {
    cs?.write(1);
  } catch (failure) {
    spi.close();
    throw failure;
  }

  const inPieces = (bytes: Uint8Array, move: (piece: Uint8Array) => void) => {
    if (bytes.length && bytes.length <= PIECE) return move(bytes);
    for (let at = 0; at < bytes.length; at += PIECE) move(bytes.subarray(at, at + PIECE));
  };
  const write = (piece: Uint8Array) => spi.write(piece);
  const read = (piece: Uint8Array) => spi.read(piece);

  const begin = (head: Uint8Array) => {
    if (cs) {
      // Another device's last bytes may still be going out.
      spi.flush(true);
      cs.write(0);
    }
    inPieces(head, write);
  };
  const endFrame = () => {
    try {
      spi.flush(true);
    } finally {
      cs?.write(1);
    }
  };

  return {
    hz,
    mode,
    shared: options.shared,
    transfer(head, send, receive) {
      try {
        begin(head);
        if (send) inPieces(send, write);
        if (receive) inPieces(receive, read);
      } finally {
        endFrame();
      }
    },
    // The SDK drops its own chip select when another device takes the bus, which would end a frame.
    beginFrame:
      options.shared && !cs
        ? undefined
        : (head) => {
            try {
              begin(head);
              spi.flush();
            } catch (failure) {
              endFrame();
              throw failure;
            }
          },
    readFrame: (receive) => inPieces(receive, read),
    endFrame,
    close() {
      spi.close();
      cs?.close();
    },
  };
}
