/** What each way of reaching a chip from a computer supplies, and the Bus that is made of it. */

import { fail } from "../../src/common/errors.js";
import {
  FAST_READ,
  READ,
  READ_SFDP,
  READ_STATUS,
  STATUS_BUSY,
  WRITE_ENABLE,
} from "../../src/driver/opcodes.js";
import type { Bus, Clock } from "../../src/hal/index.js";
import { clock } from "./index.js";

/** One chip-select frame. */
export interface Frame {
  send: Uint8Array;
  receive?: Uint8Array;
  /** Microseconds for which the far end had best wait first, if it can. */
  pause?: number;
}

export interface Wire {
  /** What is at the far end. */
  readonly name: string;
  /** Absent if the far end does not say. */
  readonly hz?: number;
  /** The most bytes of one frame. */
  readonly maxSend: number;
  readonly maxReceive: number;
  /** Whether a byte that changes on the way is noticed. */
  readonly isChecked: boolean;
  /** Takes many frames at once, because a round trip costs far more than a frame. */
  run(frames: Frame[]): void;
  /** Blocks for a short time, of the chip's. */
  delay(us: number): void;
  /** Tells a board that holds its app back for us that we are still there. */
  keepAlive(): void;
  /** Has the chip put to sleep at the end, however that comes. */
  sleepAfterwards(): void;
  close(): void;
}

/** Slow enough for every command of every chip. */
const ASSUMED_HZ = 1e6;
/** A board waits five seconds for a sign of life. */
const KEEP_ALIVE_MS = 1000;
/** Milliseconds; no chip takes nearly as long over a page. */
const LONGEST_PROGRAM = 1000;

const READ_4_BYTE = 0x13;
const FAST_READ_4_BYTE = 0x0c;
/** The reads that can go on in a new frame, and the dummy bytes after their address. */
const DUMMY_BYTES = new Map([
  [READ, 0],
  [READ_4_BYTE, 0],
  [FAST_READ, 1],
  [FAST_READ_4_BYTE, 1],
  [READ_SFDP, 1],
]);
const PAGE_PROGRAMS = [0x02, 0x0a, 0x12];

export const opcodeFrame = (opcode: number): Frame => ({ send: Uint8Array.of(opcode) });

/** The same command, for an address that is `step` further on. */
function movedOn(head: Uint8Array, step: number, dummyBytes = 0): Buffer {
  const moved = Buffer.from(head);
  const length = head.length - 1 - dummyBytes;
  moved.writeUintBE((moved.readUintBE(1, length) + step) % 256 ** length, 1, length);
  return moved;
}

/** A read, in as many frames as the wire needs for it. */
export function readFrames(wire: Wire, head: Uint8Array, into: Uint8Array): Frame[] {
  const frames = [];
  for (let at = 0; at < into.length; at += wire.maxReceive) {
    const send = movedOn(head, at, DUMMY_BYTES.get(head[0]));
    frames.push({ send, receive: into.subarray(at, at + wire.maxReceive) });
  }
  return frames;
}

/** Programs within one page, in as many pieces as the wire needs, and waits for each. */
export function programPage(wire: Wire, head: Uint8Array, data: Uint8Array, typical: number): void {
  const room = wire.maxSend - head.length;
  const status = new Uint8Array(1);
  const poll = { ...opcodeFrame(READ_STATUS), receive: status };
  for (let at = 0; at < data.length; at += room) {
    const send = Buffer.concat([movedOn(head, at), data.subarray(at, at + room)]);
    wire.run([opcodeFrame(WRITE_ENABLE), { send }, { ...poll, pause: typical }]);
    for (const end = performance.now() + LONGEST_PROGRAM; status[0] & STATUS_BUSY;) {
      const isLastTry = performance.now() > end;
      wire.run([poll]);
      if (isLastTry && status[0] & STATUS_BUSY) {
        fail("TIMEOUT", "the chip stays busy after a write: check its power and wiring");
      }
    }
  }
}

function transfer(wire: Wire, head: Uint8Array, data?: Uint8Array, receive?: Uint8Array): void {
  const send = data ? Buffer.concat([head, data]) : Buffer.from(head);
  const received = receive?.length ?? 0;
  if (send.length <= wire.maxSend && received <= wire.maxReceive) wire.run([{ send, receive }]);
  else if (receive && !data && DUMMY_BYTES.has(head[0])) wire.run(readFrames(wire, head, receive));
  else if (data && !receive && head.length > 1 && PAGE_PROGRAMS.includes(head[0])) {
    programPage(wire, head, data, 0);
  } else {
    const limits = `sends ${wire.maxSend} bytes and receives ${wire.maxReceive}`;
    fail("UNSUPPORTED", `the frame is too long for ${wire.name}, which ${limits} at most`);
  }
}

/** The driver's port on a wire. Closing the bus closes the wire. */
export function portOn(wire: Wire): { bus: Bus & { close(): void }; clock: Clock } {
  const heartbeat = setInterval(() => {
    try {
      wire.keepAlive();
    } catch {
      // The next frame fails for the same reason, and has a caller to tell.
      clearInterval(heartbeat);
    }
  }, KEEP_ALIVE_MS).unref();

  const delay = (us: number) => {
    const slice = 1000 * KEEP_ALIVE_MS;
    for (; us > slice; us -= slice) {
      wire.delay(slice);
      wire.keepAlive();
    }
    wire.delay(us);
  };
  const bus = {
    hz: wire.hz ?? ASSUMED_HZ,
    transfer: transfer.bind(undefined, wire),
    close() {
      clearInterval(heartbeat);
      wire.close();
    },
  };
  return { bus, clock: { ...clock, delay } };
}
