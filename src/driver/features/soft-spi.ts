import { fail } from "../../common/errors.js";
import { checkType, flagOf, optionsOf } from "../../common/values.js";
import type { Bus, Clock, Lanes, Pin, WideFrame } from "../../hal/index.js";
import { checkPin } from "./extension.js";

export interface SoftSpiOptions {
  cs: Pin;
  sck: Pin;
  /** SI. Two lanes need `release` on this pin and on `io1`. */
  io0: Pin;
  /** SO. */
  io1: Pin;
  /** WP and HOLD, for four lanes. They are high while they carry no data. */
  io2?: Pin;
  io3?: Pin;
  /** 0 (the default) or 3. */
  mode?: number;
  /** The rate that the pins reach, or with `clock` the rate to keep to. */
  hz: number;
  /** Paces SCK. On a microcontroller leave it out: the interpreter is slow enough. */
  clock?: Clock;
  shared?: boolean;
}

function checkOptions(options: Partial<SoftSpiOptions>): void {
  checkPin(options.cs, "write", "cs");
  checkPin(options.sck, "write", "sck");
  checkPin(options.io0, "write", "io0");
  checkPin(options.io1, "read", "io1");
  if (options.io2) checkPin(options.io2, "write", "io2");
  if (options.io3) checkPin(options.io3, "write", "io3");
  if (options.mode && options.mode !== 3) fail("ARGUMENT", "mode must be 0 or 3");
  if (!(typeof options.hz === "number" && options.hz > 0)) fail("ARGUMENT", "give the rate as hz");
  if (options.clock) checkType(options.clock.delay, "function", "clock.delay");
}

/** An SPI bus of 1, 2 or 4 lanes on plain GPIO pins. */
export function softSpi(options: SoftSpiOptions): Bus {
  checkOptions(optionsOf(options));
  const cs = options.cs;
  const sck = options.sck;
  const mode = options.mode || 0;
  const clock = options.clock;
  const shared = flagOf(options.shared, "shared");
  const halfPeriod = 0.5e6 / options.hz;
  const io = [options.io0, options.io1].concat(options.io2 || [], options.io3 || []);
  const turns = (count: number) => io.slice(0, count).filter((pin) => pin.release).length === count;
  const lanes: Lanes = turns(4) ? 4 : turns(2) ? 2 : 1;

  const release = (first: number, end: number) => {
    for (const pin of io.slice(first, end)) if (pin.release) pin.release();
  };
  const park = () => sck.write(mode ? 1 : 0);

  /** The second half of a clock. The chip samples at its start, and its own data is valid then. */
  const rise = () => {
    if (clock) clock.delay(halfPeriod);
    sck.write(1);
    if (clock) clock.delay(halfPeriod);
  };

  const send = (bytes: Uint8Array, width: Lanes) => {
    for (let i = 0; i < bytes.length; i++) {
      for (let shift = 8 - width; shift >= 0; shift -= width) {
        sck.write(0);
        for (let lane = 0; lane < width; lane++) io[lane].write((bytes[i] >> (shift + lane)) & 1);
        rise();
      }
    }
  };

  const receive = (bytes: Uint8Array, width: Lanes) => {
    const lowest = width === 1 ? 1 : 0;
    for (let i = 0; i < bytes.length; i++) {
      let byte = 0;
      for (let bits = 0; bits < 8; bits += width) {
        sck.write(0);
        rise();
        for (let lane = width - 1; lane >= 0; lane--) {
          byte = (byte << 1) | (io[lowest + lane].read() ? 1 : 0);
        }
      }
      bytes[i] = byte;
    }
  };

  const endFrame = () => {
    try {
      park();
    } finally {
      cs.write(1);
    }
    if (clock) clock.delay(2 * halfPeriod);
  };
  /** WP and HOLD are left to whoever drives them, unless they have just carried data. */
  const restoreLanes = (used: number) => {
    release(1, 2);
    for (const pin of io.slice(2, used)) pin.write(1);
  };

  const wideFrame = (frame: WideFrame) => {
    if (frame.opcode !== undefined) send(new Uint8Array([frame.opcode]), 1);
    send(frame.address, frame.addressLanes);
    // Before the falling edge on which the chip may start to drive.
    if (!frame.send && frame.dataLanes > 1) release(0, frame.dataLanes);
    for (let i = 0; i < frame.dummyClocks; i++) {
      sck.write(0);
      rise();
    }
    if (frame.send) send(frame.send, frame.dataLanes);
    if (frame.receive) receive(frame.receive, frame.dataLanes);
  };

  cs.write(1);
  park();
  restoreLanes(4);
  return {
    hz: options.hz,
    lanes,
    mode,
    shared,
    transfer: (head, data, reply) => {
      try {
        cs.write(0);
        send(head, 1);
        if (data) send(data, 1);
        if (reply) receive(reply, 1);
      } finally {
        endFrame();
      }
    },
    transferWide: (frame) => {
      if (Math.max(frame.addressLanes, frame.dataLanes) > lanes) {
        fail("UNSUPPORTED", `this bus has ${lanes} lanes`);
      }
      try {
        cs.write(0);
        wideFrame(frame);
      } finally {
        endFrame();
        restoreLanes(frame.dataLanes);
      }
    },
    beginFrame: (head) => {
      try {
        cs.write(0);
        send(head, 1);
        park();
      } catch (failure) {
        endFrame();
        throw failure;
      }
    },
    readFrame: (reply) => {
      receive(reply, 1);
      park();
    },
    endFrame,
  };
}
