import type { Chip } from "../../src/chips/chip.js";
import type { Flash } from "../../src/driver/flash.js";
import { openFlash, type FlashOptions } from "../../src/driver/open.js";
import type { Bus } from "../../src/hal/index.js";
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

/** frames.ts adds what ASI and HOLD need. */
export class SpiBus implements Bus {
  readonly hz: number;

  constructor(
    /** @internal */
    readonly spiPort: Spi,
    /** @internal */
    readonly selectPin: unknown,
    /** @internal */
    readonly given: ConnectOptions,
  ) {
    this.hz = given.hz ?? ((spiPort._options && spiPort._options.baud) || DEFAULT_BAUD);
    digitalWrite(selectPin as Pin, 1);
  }

  transfer(head: Uint8Array, send?: Uint8Array, receive?: Uint8Array): void {
    digitalWrite(this.selectPin as Pin, 0);
    try {
      this.spiPort.write(head);
      if (send) this.spiPort.write(send);
      if (receive) receive.set(this.spiPort.send(receive));
    } finally {
      digitalWrite(this.selectPin as Pin, 1);
    }
  }
}

/** `select` is an Espruino Pin, or a pin number. `chips` is the default of that option. */
export function connectWith(
  chips: readonly Chip[],
  spi: Spi,
  select: unknown,
  options: ConnectOptions,
): Promise<Flash> {
  const bus = new SpiBus(spi, select, options);
  return openFlash(Object.assign({ bus, clock, chips }, options));
}
