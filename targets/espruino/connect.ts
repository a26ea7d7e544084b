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
/** Software SPI ignores `baud`. It runs at 300 to 400 kHz, and this lets a page go in one step. */
const SOFTWARE_HZ = 1e6;
/** `send` takes as much of the stack as its longest array has bytes. */
const PIECE = 256;
/** Shorter would save more memory, but each repetition takes time. */
const REPEATED = 64;

/** Espruino's own `write` and `send`, which take more kinds of data, and a select pin to pulse. */
type Put = (data: Uint8Array | number, more?: unknown, select?: unknown) => void;
type Exchange = (data: Uint8Array | unknown[], select?: unknown) => Uint8Array;

/** That many bytes to send, without the memory for them. */
function repeating(length: number): unknown[] {
  const pieces = { data: new Uint8Array(REPEATED), count: Math.floor(length / REPEATED) };
  return [pieces, new Uint8Array(length % REPEATED)];
}

function rateOf(spi: Spi): number {
  const globals: Record<string, unknown> = global;
  const isHardware = ["SPI1", "SPI2", "SPI3"].some((name) => globals[name] === spi);
  if (spi instanceof SPI && !isHardware) return SOFTWARE_HZ;
  return (spi._options && spi._options.baud) || DEFAULT_BAUD;
}

/** frames.ts adds what ASI and HOLD need. */
export class SpiBus implements Bus {
  readonly hz: number;
  /** @internal */
  readonly putBytes: Put;
  /** @internal */
  readonly exchange: Exchange;
  /** The port can pulse the select pin by itself, which saves two calls in each frame. */
  private readonly portSelects: boolean;

  constructor(
    /** @internal */
    readonly spiPort: Spi,
    /** @internal */
    readonly selectPin: unknown,
    /** @internal */
    readonly given: ConnectOptions,
  ) {
    // The ESP8266 keeps the last reply of a `write`, and starts each later `send` with a stale byte.
    const canWrite = !process.env.BOARD.startsWith("ESP8266");
    // A bound method is quicker to call than a built-in one is to look up.
    this.exchange = spiPort.send.bind(spiPort) as Exchange;
    this.putBytes = (canWrite ? spiPort.write.bind(spiPort) : this.exchange) as Put;
    this.portSelects = canWrite && spiPort instanceof SPI && selectPin instanceof Pin;
    if (!this.portSelects) Object.assign(this, { transferOpcode: undefined, readNew: undefined });
    this.hz = given.hz ?? rateOf(spiPort);
    digitalWrite(selectPin as Pin, 1);
  }

  transferOpcode(opcode: number, replyBytes: number): number {
    if (replyBytes === 1) return this.exchange([opcode, 0], this.selectPin)[1];
    if (!replyBytes) {
      this.putBytes(opcode, this.selectPin);
      return 0;
    }
    const reply = this.exchange([opcode, 0, 0, 0], this.selectPin);
    return (reply[1] << 16) | (reply[2] << 8) | reply[3];
  }

  /** Espruino cannot read into an array, and the copy would take longer than the read. */
  readNew(head: Uint8Array, length: number): Uint8Array {
    const dummy = length > PIECE ? repeating(length) : new Uint8Array(length);
    digitalWrite(this.selectPin as Pin, 0);
    try {
      this.putBytes(head);
      return this.exchange(dummy);
    } finally {
      digitalWrite(this.selectPin as Pin, 1);
    }
  }

  transfer(head: Uint8Array, send?: Uint8Array, receive?: Uint8Array): void {
    if (send && !receive && this.portSelects) return this.putBytes(head, send, this.selectPin);
    digitalWrite(this.selectPin as Pin, 0);
    try {
      this.putBytes(head);
      if (send) this.putBytes(send);
      for (let at = 0, end = receive ? receive.length : 0; at < end;) {
        // One variable, so that the reply before this one is freed first.
        let piece = (receive as Uint8Array).subarray(at, Math.min(at + PIECE, end));
        piece = this.exchange(piece);
        (receive as Uint8Array).set(piece, at);
        at += piece.length;
      }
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
