/** A serprog programmer as a Wire. */

import { fail } from "../../src/common/errors.js";
import * as serprog from "../../src/driver/features/serprog/protocol.js";
import { littleEndian } from "../../src/driver/features/serprog/protocol.js";
import { SLEEP } from "../../src/driver/opcodes.js";
import { clock } from "./index.js";
import { endpointOf, Link } from "./link/link.js";
import { Requests, synchronise, type Request } from "./requests.js";
import { opcodeFrame, type Frame, type Wire } from "./wire.js";

export interface ProgrammerOptions {
  /** The SPI rate to ask for: 8 MHz unless given. */
  hz?: number;
  /** Of a serial port: 115,200 unless given. USB ports ignore it. */
  baud?: number;
  /** How long the programmer may stay silent: 3,000 unless given. */
  timeoutMs?: number;
}

/** The protocol takes a programmer that states no lengths to have no limit, but some have this. */
const UNSTATED_LENGTH = 4096;
const UNSTATED_BUFFER = 16;
/** An opcode, an address and something to go with them. */
const LEAST_LENGTH = 8;
/** Longer frames gain nothing, and keep the programmer from answering. */
const MOST_LENGTH = 0x10000;
/** A status or an ID. If one of these is out of step, so is the next reply. */
const SHORT_REPLY = 3;

const request = (...bytes: number[]): Request => ({ bytes: Uint8Array.from(bytes) });

function checkPositive(options: Record<string, number>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!(typeof value === "number" && value > 0 && value < 2 ** 32)) {
      fail("ARGUMENT", `${name} must be a number above 0`);
    }
  }
}

export class Programmer implements Wire {
  name = "a serprog programmer";
  hz?: number;
  maxSend = UNSTATED_LENGTH;
  maxReceive = UNSTATED_LENGTH;
  readonly isChecked = false;
  private readonly link: Link;
  private readonly requests: Requests;
  private commands: Uint8Array = new Uint8Array(serprog.COMMAND_MAP_SIZE);
  private canDelay = false;
  private farewell: Request[] = [];
  private isClosed = false;

  constructor(address: string, options: ProgrammerOptions) {
    const { hz = 8e6, baud = 115200, timeoutMs = 3000 } = options;
    checkPositive({ hz, baud, timeoutMs });
    this.link = new Link(endpointOf(address, baud), timeoutMs);
    this.requests = new Requests(this.link, timeoutMs);
    try {
      synchronise(this.link, timeoutMs);
      this.learnAbilities();
      this.takePins(hz);
    } catch (failure) {
      this.link.close();
      throw failure;
    }
  }

  get isReadOnly(): boolean {
    return this.name === serprog.READ_ONLY_NAME;
  }

  run(frames: Frame[]): void {
    const requests = frames.flatMap((frame) => [
      ...(frame.pause && this.canDelay ? this.delaying(frame.pause) : []),
      this.sending(frame),
    ]);
    // Replies have no checksum. This shows at least that none of them had a byte too many.
    const hasData = frames.some(({ receive }) => receive && receive.length > SHORT_REPLY);
    if (hasData) requests.push(request(serprog.SYNC));
    this.insist(requests);
  }

  delay(us: number): void {
    if (this.canDelay) this.insist(this.delaying(us));
    else clock.delay(us);
  }

  keepAlive(): void {
    this.insist([request(serprog.NOP)]);
  }

  sleepAfterwards(): void {
    this.sayLast(this.sending(opcodeFrame(SLEEP)));
  }

  close(): void {
    if (this.isClosed) return;
    try {
      if (this.requests.failure) return;
      this.insist(this.farewell);
      this.link.setFarewell(undefined);
    } finally {
      this.isClosed = true;
      this.link.close();
    }
  }

  private has(command: number): boolean {
    return !!(this.commands[command >> 3] & (1 << (command & 7)));
  }

  /** Nothing, if the programmer lacks the command or refuses it. */
  private ask(command: number, length: number, parameters: number[] = []): Buffer | undefined {
    const result = Buffer.alloc(length);
    if (command !== serprog.GET_COMMANDS && !this.has(command)) return;
    return this.requests.run([{ ...request(command, ...parameters), result }]) ? undefined : result;
  }

  private askLength(command: number): number {
    const stated = this.ask(command, 3)?.readUintLE(0, 3) ?? UNSTATED_LENGTH;
    // Zero stands for 16 MiB.
    const length = Math.min(stated || Infinity, MOST_LENGTH);
    if (length < LEAST_LENGTH) fail("UNSUPPORTED", `${this.name} takes frames of ${length} bytes`);
    return length;
  }

  private learnAbilities(): void {
    this.commands = this.ask(serprog.GET_COMMANDS, serprog.COMMAND_MAP_SIZE) ?? this.commands;
    const name = this.ask(serprog.GET_NAME, serprog.NAME_SIZE)?.toString("latin1");
    this.name = name?.split("\0")[0].trim() || this.name;

    const [buses] = this.ask(serprog.GET_BUSES, 1) ?? [serprog.SPI_BUS];
    const hasSpi = this.has(serprog.SPI_FRAME) && buses & serprog.SPI_BUS;
    // The lengths are those of the bus that is chosen.
    if (
      !hasSpi ||
      (this.has(serprog.SET_BUS) && !this.ask(serprog.SET_BUS, 0, [serprog.SPI_BUS]))
    ) {
      fail("UNSUPPORTED", `${this.name} has no SPI`);
    }
    this.maxSend = this.askLength(serprog.GET_MAX_SEND);
    this.maxReceive = this.askLength(serprog.GET_MAX_RECEIVE);
    this.canDelay =
      this.has(serprog.QUEUE_DELAY) &&
      this.has(serprog.RUN_QUEUE) &&
      !!this.ask(serprog.CLEAR_QUEUE, 0);

    // flashrom sends ahead only to programmers with a queue. Others state a large buffer, and
    // have never had to keep a request that comes early.
    if (this.canDelay || this.name.startsWith(serprog.OWN_NAME)) {
      const stated = this.ask(serprog.GET_BUFFER_SIZE, 2)?.readUint16LE();
      this.requests.window = stated ?? UNSTATED_BUFFER;
    }
  }

  private takePins(hz: number): void {
    this.hz = this.ask(serprog.SET_RATE, 4, littleEndian(hz, 4))?.readUint32LE() || undefined;
    if (!this.has(serprog.SET_PINS)) return;
    this.sayLast(request(serprog.SET_PINS, 0));
    this.insist([request(serprog.SET_PINS, 1)]);
  }

  /** Puts it before the rest of the farewell. */
  private sayLast(last: Request): void {
    this.farewell.unshift(last);
    this.link.setFarewell(Buffer.concat(this.farewell.map(({ bytes }) => bytes)));
  }

  private sending({ send, receive }: Frame): Request {
    const received = receive?.length ?? 0;
    const head = [serprog.SPI_FRAME, ...littleEndian(send.length, 3), ...littleEndian(received, 3)];
    const bytes = new Uint8Array(head.length + send.length);
    bytes.set(head);
    bytes.set(send, head.length);
    return { bytes, result: receive, takes: (8e3 * received) / (this.hz ?? Infinity) };
  }

  private delaying(us: number): Request[] {
    const queueing = request(serprog.QUEUE_DELAY, ...littleEndian(Math.ceil(us), 4));
    return [queueing, { ...request(serprog.RUN_QUEUE), takes: us / 1000 }];
  }

  private insist(requests: Request[]): void {
    if (this.isClosed) fail("CLOSED", "the programmer is closed");
    const refused = this.requests.run(requests)?.bytes;
    if (!refused) return;
    const hex = (byte: number) => `${byte.toString(16).toUpperCase().padStart(2, "0")}h`;
    if (refused[0] !== serprog.SPI_FRAME) {
      fail("UNSUPPORTED", `the programmer refused serprog's command ${hex(refused[0])}`);
    }
    const refusal = `the programmer refused to send ${hex(refused[serprog.FRAME_HEAD])}`;
    if (!this.name.startsWith(serprog.OWN_NAME)) fail("UNSUPPORTED", refusal);
    const readOnly = this.isReadOnly ? "it is read-only, or " : "";
    fail("PROTECTED", `${refusal}: ${readOnly}its app has taken the chip back`);
  }
}
