/**
 * Moves bytes through `embedded:io/spi` within its limits. The Moddable build has these functions
 * in C (native/spi-nor-port.c), where cutting a transfer into pieces allocates nothing.
 */

import type { Kernel } from "../../src/kernel/kernel.js";

import type { Pin } from "../../src/hal/index.js";

/** The calls of `embedded:io/spi` that the port makes. On a board, `buffer` is a host buffer. */
export interface SpiInstance {
  read(buffer: Uint8Array): unknown;
  write(buffer: Uint8Array): void;
  flush(deselect?: boolean): void;
}

export interface Port {
  readonly spi: SpiInstance;
  readonly maxRead: number;
  readonly window: Uint8Array;
  /** The chip select, where it is a GPIO and not the SPI module's own. */
  readonly cs: Pin | undefined;
}

/** A page. Every platform can write this much at once. */
const WRITE_PIECE = 256;

/**
 * The buffer that all bytes pass through. The ESP8266 and the Pico move whole words: they drop,
 * or fault on, a buffer that starts off a word.
 */
export function createWindow(maxRead: number): Uint8Array {
  return new Uint8Array((Math.max(maxRead, WRITE_PIECE) + 3) & ~3);
}

function select({ spi, cs }: Port): void {
  if (!cs) return;
  // Another device's last bytes may still be going out.
  spi.flush(true);
  cs.write(0);
}

function write({ spi, window }: Port, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += WRITE_PIECE) {
    const piece = bytes.subarray(at, at + WRITE_PIECE);
    window.set(piece);
    spi.write(window.subarray(0, piece.length));
  }
}

export function beginFrame(this: Port, head: Uint8Array): void {
  try {
    select(this);
    write(this, head);
    this.spi.flush();
  } catch (failure) {
    endFrame.call(this);
    throw failure;
  }
}

export function readFrame(this: Port, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += this.maxRead) {
    const piece = this.window.subarray(0, Math.min(this.maxRead, bytes.length - at));
    this.spi.read(piece);
    bytes.set(piece, at);
  }
}

export function endFrame(this: Port): void {
  try {
    this.spi.flush(true);
  } finally {
    this.cs?.write(1);
  }
}

export function transferFrame(
  this: Port,
  head: Uint8Array,
  send?: Uint8Array,
  receive?: Uint8Array,
): void {
  try {
    select(this);
    write(this, head);
    if (send) write(this, send);
    if (receive) readFrame.call(this, receive);
  } finally {
    endFrame.call(this);
  }
}

/** One whole frame of an opcode and up to three bytes of reply, the first of them highest. */
export function transferOpcode(this: Port, opcode: number, replyBytes: number): number {
  const reply = new Uint8Array(replyBytes);
  transferFrame.call(this, Uint8Array.of(opcode), undefined, reply);
  return reply.reduce((value, byte) => (value << 8) | byte, 0);
}

/** One whole frame that reads into a new array. */
export function readNew(this: Port, head: Uint8Array, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  transferFrame.call(this, head, undefined, bytes);
  return bytes;
}

/** The kernel over this port. Only a board has one, and only in C (native/spi-nor-kernel-port.c). */
export function nativeKernel(this: Port): Kernel | undefined {
  return undefined;
}
