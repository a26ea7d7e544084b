import SPI from "embedded:io/spi";
import { fail } from "../../src/common/errors.js";
import type { Bus } from "../../src/hal/index.js";
import {
  createWindow,
  readBytes,
  readNew,
  transferFrame,
  transferOpcode,
  writeBytes,
} from "./frames.js";
import type { Port, SpiInstance } from "./frames.js";
import { gpio } from "./gpio.js";
import { isPico, longestRead } from "./platform.js";

/** For a platform whose limit is not known: the lowest and the highest of those that are. */
const SAFE_READ = 64;
const LONGEST_READ = 1024;
const DEFAULT_HZ = 10e6;

interface CommonOptions {
  select: number;
  /** 10 MHz unless given. */
  hz?: number;
  /** 0 (the default) or 3. */
  mode?: number;
  /** Drives `select` as a GPIO, so that it stays low during HOLD while others use the bus. */
  manualSelect?: boolean;
  /** The most bytes of one read call. The platform's own limit unless given. */
  maxRead?: number;
  /** Other devices use this SPI port too. */
  shared?: boolean;
}

/** Pins and port as `embedded:io/spi` takes them, so `device.SPI.default` can be spread in. */
interface OwnPort extends CommonOptions {
  clock: number;
  in: number;
  out: number;
  port?: number | string;
  spi?: undefined;
}

/** An instance that the app has opened without a `select`, and goes on using for other devices. */
interface BorrowedPort extends CommonOptions {
  spi: SpiInstance;
}

export type SpiOptions = OwnPort | BorrowedPort;

function checkPins(options: SpiOptions): void {
  if (options.spi) {
    if (typeof options.spi.flush !== "function") fail("ARGUMENT", "spi is not an SPI instance");
    if (options.select === undefined) fail("ARGUMENT", "give the select pin");
  } else if ([options.clock, options.in, options.out, options.select].includes(undefined!)) {
    fail("ARGUMENT", "give the clock, in, out and select pins");
  } else if (options.shared && isPico()) {
    fail(
      "UNSUPPORTED",
      "the Pico opens a set of SPI pins only once: to share them, open them yourself and pass `spi`",
    );
  }
}

function checkedMaxRead(maxRead = longestRead() || SAFE_READ): number {
  const limit = longestRead() || LONGEST_READ;
  if (!Number.isInteger(maxRead) || maxRead < 1 || maxRead > limit) {
    fail("ARGUMENT", `maxRead is 1 to ${limit} on this platform`);
  }
  // Whole words keep the pieces aligned, which makes them quicker to copy.
  return maxRead & ~3 || maxRead;
}

function openSpi(options: OwnPort, hz: number, mode: number): SpiInstance & { close(): void } {
  const { clock, out, select, port } = options;
  try {
    // The SDK takes a key that is present for a value, so absent ones are left out. `active` is
    // always given because it defaults to 1 on the Pico.
    return new SPI({
      clock,
      in: options.in,
      out,
      hz,
      mode,
      active: 0,
      ...(options.manualSelect ? {} : { select }),
      ...(port === undefined ? {} : { port: port as number }),
    }) as SPI & { close(): void };
  } catch (failure) {
    return fail("ARGUMENT", `the SPI port cannot be opened: ${(failure as Error).message}`);
  }
}

export function spiBus(options: SpiOptions): Bus {
  const { hz = DEFAULT_HZ, mode = 0 } = options;
  checkPins(options);
  if (mode !== 0 && mode !== 3) fail("ARGUMENT", "the mode must be 0 or 3");
  const maxRead = checkedMaxRead(options.maxRead);
  const window = createWindow(maxRead);
  const shared = options.shared || !!options.spi;

  const own = options.spi ? undefined : openSpi(options, hz, mode);
  const spi = options.spi ?? own!;
  const cs = options.manualSelect || options.spi ? gpio(options.select) : undefined;
  const close = () => {
    own?.close();
    cs?.close();
  };
  const endFrame = () => {
    try {
      spi.flush(true);
    } finally {
      cs?.write(1);
    }
  };
  try {
    // The Pico opens the port with the chip selected.
    endFrame();
  } catch (failure) {
    close();
    throw failure;
  }

  const select = () => {
    if (!cs) return;
    // Another device's last bytes may still be going out.
    spi.flush(true);
    cs.write(0);
  };
  const transferWithGpio = (head: Uint8Array, send?: Uint8Array, receive?: Uint8Array) => {
    try {
      select();
      transferFrame.call(bus, head, send, receive);
    } finally {
      cs?.write(1);
    }
  };
  const beginFrame = (head: Uint8Array) => {
    try {
      select();
      writeBytes.call(bus, head);
      spi.flush();
    } catch (failure) {
      endFrame();
      throw failure;
    }
  };

  // The bus is also the port, so that a transfer goes straight to C.
  const bus: Bus & Port = {
    spi,
    window,
    maxRead,
    hz,
    mode,
    shared,
    transfer: cs ? transferWithGpio : transferFrame,
    readNew: cs ? undefined : readNew,
    transferOpcode: cs ? undefined : transferOpcode,
    // The SDK drops its own chip select when another device takes the bus, which would end a frame.
    beginFrame: shared && !cs ? undefined : beginFrame,
    readFrame: readBytes,
    endFrame,
    close,
  };
  return bus;
}
