/** Takes requests from a stream of bytes and answers them, one at a time, in two fixed buffers. */

import { encodeText } from "../../../common/text.js";
import type { Loan } from "./loan.js";
import {
  ACK,
  COMMAND_MAP_SIZE,
  FRAME_HEAD,
  GET_BUFFER_SIZE,
  GET_BUSES,
  GET_COMMANDS,
  GET_MAX_RECEIVE,
  GET_MAX_SEND,
  GET_NAME,
  GET_VERSION,
  littleEndian,
  NAK,
  NAME_SIZE,
  NOP,
  OWN_NAME,
  READ_ONLY_NAME,
  SET_BUS,
  SET_PINS,
  SET_RATE,
  SPI_BUS,
  SPI_FRAME,
  SYNC,
  VERSION,
} from "./protocol.js";

const MAX_RECEIVE = 1024;
/** flashrom leaves the opcode and the address out of the length that a programmer states. */
const UNCOUNTED = 5;
/** Microseconds between two looks at a client that may have gone. */
const TICK = 250e3;
/** Half a request that is this old will not be completed, except by the next client's bytes. */
const STALE = 1e6;

/** The bytes of parameters that each command takes. Nothing, if it is unknown. */
function parametersOf(command: number): number | undefined {
  if (command === SPI_FRAME) return FRAME_HEAD - 1;
  if (command === SET_RATE) return 4;
  if (command === SET_BUS || command === SET_PINS) return 1;
  const isQuery = command <= GET_BUSES || command === GET_MAX_SEND || command === GET_MAX_RECEIVE;
  if (isQuery || command === SYNC) return 0;
}

function commandMap(): Uint8Array {
  const map = new Uint8Array(COMMAND_MAP_SIZE);
  for (let command = NOP; command <= SET_PINS; command++) {
    if (parametersOf(command) !== undefined) map[command >> 3] |= 1 << (command & 7);
  }
  return map;
}

/** @internal */
export class Server {
  private readonly input: Uint8Array;
  private filled = 0;
  /** What is still to come of a request that is too long. */
  private skipping = 0;
  private readonly reply = new Uint8Array(1 + MAX_RECEIVE);
  private replyLength = 0;
  private sent = 0;
  private previous?: number;
  /** The chip has been asked for, and has not been given back by the client. */
  private hasAsked = false;
  /** The client has lost bytes or the chip. It gets no more frames until it starts afresh. */
  private lapsed = false;
  private silence = 0;
  private cancelTick?: () => void;
  private working = false;

  constructor(
    private readonly loan: Loan,
    private readonly send: (bytes: Uint8Array) => number | void,
    bufferSize: number,
    private readonly timeout: number,
  ) {
    this.input = new Uint8Array(bufferSize);
    loan.onChange = () => this.work();
  }

  receive(bytes: Uint8Array): void {
    this.silence = 0;
    for (let at = 0; at < bytes.length;) {
      const room = this.skipping || this.input.length - this.filled;
      // A client that overruns the buffer has lost its place.
      if (!room) return this.lapse();
      const length = Math.min(room, bytes.length - at);
      if (this.skipping) this.skipping -= length;
      else {
        this.input.set(
          length < bytes.length ? bytes.subarray(at, at + length) : bytes,
          this.filled,
        );
        this.filled += length;
      }
      at += length;
      this.work();
    }
  }

  /** Goes on until it needs more bytes, more room or the chip. */
  work(): void {
    // The stream may call back from inside `send`.
    if (this.working) return;
    this.working = true;
    try {
      while (this.flush() && this.answerNext());
    } finally {
      this.working = false;
      this.watch();
    }
  }

  disconnect(): void {
    this.lapse();
    this.lapsed = false;
    this.watch();
  }

  private lapse(): void {
    this.filled = this.skipping = this.replyLength = this.sent = 0;
    this.lapsed = true;
    this.giveBack();
  }

  private giveBack(): void {
    this.hasAsked = false;
    this.loan.end();
  }

  /** An idle server keeps no timer, so that the board can sleep. */
  private watch(): void {
    const isNeeded = this.loan.state !== "none" || this.filled || this.skipping || this.replyLength;
    if (isNeeded) this.cancelTick ??= this.loan.device.clock.after(TICK, () => this.tick());
    else {
      this.cancelTick?.();
      this.cancelTick = undefined;
    }
  }

  private tick(): void {
    this.cancelTick = undefined;
    // The client is not silent while it waits for us.
    if (this.loan.state !== "asked") this.silence += TICK;
    const isHalfHeard = (this.filled || this.skipping) && !this.replyLength;
    if (this.silence > (isHalfHeard ? Math.min(STALE, this.timeout) : this.timeout)) this.lapse();
    this.watch();
  }

  /** True if nothing is left to send. */
  private flush(): boolean {
    if (this.sent < this.replyLength) {
      const rest = this.reply.subarray(this.sent, this.replyLength);
      const taken = this.send(rest);
      if (taken !== 0) this.silence = 0;
      this.sent += typeof taken === "number" ? taken : rest.length;
      if (this.sent < this.replyLength) return false;
    }
    this.sent = this.replyLength = 0;
    return true;
  }

  private lengthAt(at: number): number {
    const input = this.input;
    return input[at] | (input[at + 1] << 8) | (input[at + 2] << 16);
  }

  /** False if no request is complete, or if it has to wait for the chip. */
  private answerNext(): boolean {
    const command = this.input[0];
    let length = 1 + (parametersOf(command) ?? 0);
    if (this.filled < length) return false;
    if (command === SPI_FRAME) length += this.lengthAt(1);

    if (length > this.input.length) {
      this.skipping = length - this.filled;
      length = this.filled;
      this.refuse();
    } else if (length > this.filled) return false;
    else if (command !== SPI_FRAME) this.answer(command);
    else if (this.isAwaitingChip()) return false;
    else this.runFrame(length);

    this.previous = command;
    if (length < this.filled) this.input.copyWithin(0, length, this.filled);
    this.filled -= length;
    return true;
  }

  private isAwaitingChip(): boolean {
    if (!this.hasAsked && !this.lapsed) {
      this.hasAsked = true;
      this.loan.ask();
    }
    return this.loan.state === "asked";
  }

  private runFrame(length: number): void {
    const received = this.lengthAt(4);
    this.refuse();
    if (this.loan.state !== "granted" || received > MAX_RECEIVE || length === FRAME_HEAD) return;
    try {
      const send = this.input.subarray(FRAME_HEAD, length);
      if (!this.loan.transfer(send, this.reply.subarray(1, 1 + received))) return;
    } catch {
      // The NAK tells the client of a fault of the bus.
      return;
    }
    this.reply[0] = ACK;
    this.replyLength = 1 + received;
  }

  private answer(command: number): void {
    const parameter = this.input[1];
    const size = this.input.length;
    switch (command) {
      case NOP:
        return this.accept([]);
      case GET_VERSION:
        // Every client starts so. One before it may have gone without a word.
        if (this.previous === SYNC) this.startAfresh();
        return this.accept(littleEndian(VERSION, 2));
      case GET_COMMANDS:
        return this.accept(commandMap());
      case GET_NAME:
        return this.accept(encodeText(this.loan.writable ? OWN_NAME : READ_ONLY_NAME), NAME_SIZE);
      case GET_BUFFER_SIZE:
        return this.accept(littleEndian(size, 2));
      case GET_BUSES:
        return this.accept([SPI_BUS]);
      case GET_MAX_SEND:
        return this.accept(littleEndian(size - FRAME_HEAD - UNCOUNTED, 3));
      case GET_MAX_RECEIVE:
        return this.accept(littleEndian(MAX_RECEIVE, 3));
      case SYNC:
        this.accept([ACK]);
        this.reply[0] = NAK;
        return;
      case SET_BUS:
        return parameter & SPI_BUS ? this.accept([]) : this.refuse();
      case SET_RATE:
        // The app's rate is the only one.
        if (!this.lengthAt(1) && !this.input[4]) return this.refuse();
        return this.accept(littleEndian(this.loan.device.bus.hz, 4));
      case SET_PINS:
        if (!parameter) this.giveBack();
        return this.accept([]);
      default:
        return this.refuse();
    }
  }

  private startAfresh(): void {
    this.lapsed = false;
    this.giveBack();
  }

  private accept(result: ArrayLike<number>, length = result.length): void {
    this.reply.fill(0, 0, 1 + length).set(result, 1);
    this.reply[0] = ACK;
    this.replyLength = 1 + length;
  }

  private refuse(): void {
    this.reply[0] = NAK;
    this.replyLength = 1;
  }
}
