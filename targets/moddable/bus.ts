import SPI from "embedded:io/spi";
import { fail } from "../../src/common/errors.js";
import type { Bus } from "../../src/hal/index.js";
import { gpio } from "./gpio.js";

/** ESP32 sets its bus up for this much a transfer. */
const LONGEST_TRANSFER = 1024;
/** ESP8266 reads this much, nRF52 and Pico 255 bytes. None of them reports a longer read as failed. */
const SAFE_READ = 64;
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
  /** The most bytes of one read call: 64 unless given. ESP32 takes 1,024, nRF52 and Pico 255. */
  maxRead?: number;
  /** Other devices use this SPI port too. */
  shared?: boolean;
}

export function spiBus(options: SpiOptions): Bus {
  const {
    clock,
    out,
    select,
    port,
    hz = DEFAULT_HZ,
    mode = 0,
    manualSelect,
    maxRead = SAFE_READ,
  } = options;
  if ([clock, options.in, out, select].includes(undefined as never)) {
    fail("ARGUMENT", "give the clock, in, out and select pins");
  }
  if (mode !== 0 && mode !== 3) fail("ARGUMENT", "the mode must be 0 or 3");
  if (!Number.isInteger(maxRead) || maxRead < 1 || maxRead > LONGEST_TRANSFER) {
    fail("ARGUMENT", `maxRead is 1 to ${LONGEST_TRANSFER}`);
  }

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

  // ESP8266 and Pico move whole words: they drop, or fault on, a buffer that starts off a word.
  const write = (bytes: Uint8Array) => {
    for (let at = 0; at < bytes.length; at += LONGEST_TRANSFER) {
      const piece =
        bytes.length > LONGEST_TRANSFER ? bytes.subarray(at, at + LONGEST_TRANSFER) : bytes;
      spi.write(piece.byteOffset & 3 ? piece.slice() : piece);
    }
  };
  const scratch = new Uint8Array((maxRead + 3) & ~3);
  const read = (bytes: Uint8Array) => {
    for (let at = 0; at < bytes.length; at += maxRead) {
      const piece = scratch.subarray(0, Math.min(maxRead, bytes.length - at));
      spi.read(piece);
      bytes.set(piece, at);
    }
  };

  const begin = (head: Uint8Array) => {
    if (cs) {
      // Another device's last bytes may still be going out.
      spi.flush(true);
      cs.write(0);
    }
    write(head);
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
        if (send) write(send);
        if (receive) read(receive);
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
    readFrame: read,
    endFrame,
    close() {
      spi.close();
      cs?.close();
    },
  };
}
