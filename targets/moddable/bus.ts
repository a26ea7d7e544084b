import SPI from "embedded:io/spi";
import { fail } from "../../src/common/errors.js";
import type { Bus } from "../../src/hal/index.js";
import {
  beginFrame,
  createWindow,
  endFrame,
  nativeKernel,
  readFrame,
  readNew,
  transferFrame,
  transferOpcode,
} from "./frames.js";
import type { Port, SpiInstance } from "./frames.js";
import { gpio } from "./gpio.js";
import { closeSpi, finishOpening, longestRead, offeredRate, platform } from "./platform.js";
import { choosePort, type Wiring } from "./wiring.js";

/** For a platform whose limit is not known: the lowest and the highest of those that are. */
const SAFE_READ = 64;
const LONGEST_READ = 1024;
const DEFAULT_HZ = 10e6;

interface CommonOptions {
  select: number;
  /** The most that the rate may be. 10 MHz unless given. */
  hz?: number;
  /** 0 (the default) or 3. */
  mode?: number;
  /** Drives `select` as a GPIO, so that it stays low during HOLD while others use the bus. */
  manualSelect?: boolean;
  /** The most bytes of one read call. The platform's own limit unless given. */
  maxRead?: number;
  /** Other devices use this SPI port too, which makes `select` a GPIO. */
  shared?: boolean;
}

/** Pins and port as `embedded:io/spi` takes them, so `device.SPI.default` can be spread in. */
interface OwnPort extends CommonOptions, Omit<Wiring, "in" | "out"> {
  /** Both are needed. They are optional here because they are in the SDK's type for a port. */
  in?: number;
  out?: number;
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
  } else if (options.shared && platform() === "pico") {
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

/** Gives the instance, the app's or a new one, and its rate. */
function openSpi(options: SpiOptions, settings: object): [SpiInstance, number] {
  const { hz = DEFAULT_HZ } = options;
  try {
    if (options.spi) return [options.spi, finishOpening(options.spi, hz)];
    const { clock, out } = options;
    const rate = offeredRate(hz);
    // `active` is always given because it defaults to 1 on the Pico.
    const spi = new SPI({ clock, in: options.in, out, hz: rate, active: 0, ...settings });
    // One that the SDK has failed to set up stays open: closing it would upset the SDK's count.
    return [spi, finishOpening(spi, rate)];
  } catch (failure) {
    const { message } = failure as Error;
    const advice = message.includes("in use") ? "; pass a port that is open as `spi`" : "";
    return fail("ARGUMENT", `the SPI port cannot be opened: ${message}${advice}`);
  }
}

export function spiBus(options: SpiOptions): Bus & Port {
  checkPins(options);
  const { select, mode: wanted = 0 } = options;
  if (wanted !== 0 && wanted !== 3) fail("ARGUMENT", "the mode must be 0 or 3");
  const maxRead = checkedMaxRead(options.maxRead);
  const window = createWindow(maxRead);
  const {
    port,
    mode = wanted,
    joins,
  } = options.spi ? { joins: true } : choosePort(options as Wiring);
  const shared = !!options.shared || joins;

  // The SDK's own select is low as it opens, when the chip would take another device's bytes for a
  // command. It also rises when another device takes the bus, which would end a held frame.
  const cs = options.manualSelect || shared ? gpio(select) : undefined;
  // The SDK takes a key that is present for a value, so absent ones are left out.
  const [spi, hz] = openSpi(options, {
    mode,
    ...(!cs && { select }),
    ...(port !== undefined && { port }),
  });
  const close = () => {
    if (!options.spi) closeSpi(spi);
    cs?.close();
  };

  // The bus is also the port, so that a transfer goes straight to C.
  const bus = {
    spi,
    window,
    cs,
    maxRead,
    hz,
    mode,
    shared,
    transfer: transferFrame,
    readNew,
    transferOpcode,
    beginFrame,
    readFrame,
    endFrame,
    nativeKernel,
    close,
  };
  try {
    // The Pico opens the port with the chip selected.
    bus.endFrame();
  } catch (failure) {
    close();
    throw failure;
  }
  return bus;
}
