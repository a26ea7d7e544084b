/** All that a port supplies. Times are microseconds. */

export type Lanes = 1 | 2 | 4;

/** One chip-select frame that uses more than one data line. Its phases go out in this order. */
export interface WideFrame {
  /** Sent on one lane. Absent while the chip is in a continuous-read mode. */
  opcode?: number;
  /** The address, followed by the mode byte if the command has one. */
  address: Uint8Array;
  addressLanes: Lanes;
  /** Clocks for which the host drives no data lane. */
  dummyClocks: number;
  dataLanes: Lanes;
  send?: Uint8Array;
  receive?: Uint8Array;
}

export interface Bus {
  readonly hz: number;
  /**
   * One chip-select frame: clock out `head`, then `send`, then fill `receive`.
   * Chip select is released even when this throws. The driver reuses the arrays afterwards.
   */
  transfer(head: Uint8Array, send?: Uint8Array, receive?: Uint8Array): void;
  /**
   * A faster way to the same end as `transfer`, for a frame of one opcode and a reply of 0, 1 or 3
   * bytes. It gives the reply as one big-endian number.
   */
  transferOpcode?(opcode: number, replyBytes: number): number;
  /** Likewise, for a frame that reads `length` bytes into a new array with a buffer of its own. */
  readNew?(head: Uint8Array, length: number): Uint8Array;

  /** How many data lines `transferWide` can use. */
  readonly lanes?: Lanes;
  transferWide?(frame: WideFrame): void;

  /** 0 or 3. HOLD and ASI need SCK to idle low, so they refuse 3. */
  readonly mode?: number;
  /** True when other devices use the same clock and data lines. */
  readonly shared?: boolean;
  /** Selects the chip, clocks out `head` and leaves the frame open until `endFrame`. */
  beginFrame?(head: Uint8Array): void;
  /** Fills `receive` from the open frame. */
  readFrame?(receive: Uint8Array): void;
  endFrame?(): void;

  /** Gives the peripheral and its pins back. */
  close?(): void;
}

export interface Pin {
  read(): number;
  /** Drives the pin low (0) or high (1). */
  write(level: number): void;
  /** Stops driving the pin. The data lanes of a dual or quad software bus need this. */
  release?(): void;
  /** Calls back on each falling edge, and returns its cancel. */
  watch?(callback: () => void): () => void;
}

export interface Clock {
  /** One tick of `after`. */
  readonly resolution: number;
  now(): number;
  /** Blocks for at least `us`. */
  delay(us: number): void;
  /**
   * Calls back from the event loop, on its next turn if `us` is 0. Returns its cancel, which is
   * never called once the callback has been.
   */
  after(us: number, callback: () => void): () => void;
}
