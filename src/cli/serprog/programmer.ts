/**
 * A programmer that speaks version 1 of flashrom's serprog protocol, wired to an emulated chip.
 * A request is a command byte and its parameters, which are little-endian. The reply is ACK and
 * any result, or NAK. This module knows nothing of sockets or files.
 */

import type { EmulatedChip } from "../../emulator/index.js";

const ACK = 0x06;
const NAK = 0x15;
const SPI_OPERATION = 0x13;
const SPI_BUS = 0x08;

/** Within every chip's limit for 03h, which is what flashrom reads with. */
const DEFAULT_HZ = 20e6;
/** The most data that one operation sends or receives. */
const MAX_DATA = 0x10000;
/** The advertised write length leaves out the opcode and the address. */
const MAX_SEND = MAX_DATA + 5;
/**
 * Virtual microseconds between two operations: the round trip of a USB programmer. The chip keeps
 * its typical times, and a page program is over after a few polls instead of a hundred.
 */
const ROUND_TRIP = 1000;

interface Handler {
  /** Bytes of parameters. */
  takes: number;
  answer(parameters: Buffer): Uint8Array;
}

const ack = (result: Iterable<number> = []) => Uint8Array.from([ACK, ...result]);
const nak = () => Uint8Array.of(NAK);

function littleEndian(value: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUintLE(value, 0, length);
  return bytes;
}

export class Programmer {
  /** Nothing shows where the next request starts, so the connection must close. */
  outOfStep = false;
  private pending: Buffer = Buffer.alloc(0);
  private bus;
  private queuedDelay = 0;
  private lastOperation = performance.now();
  private readonly handlers = new Map<number, Handler>();

  /** `onRelease` runs when the client switches the pin drivers off, before it gets its reply. */
  constructor(
    private readonly chip: EmulatedChip,
    onRelease: () => void,
  ) {
    this.bus = chip.bus({ hz: DEFAULT_HZ });
    const on = (command: number, takes: number, answer: Handler["answer"]) =>
      this.handlers.set(command, { takes, answer });
    const query = (command: number, result: Iterable<number>) => on(command, 0, () => ack(result));

    query(0x00, []); // NOP
    query(0x01, littleEndian(1, 2)); // Q_IFACE
    on(0x02, 0, () => ack(this.commandMap())); // Q_CMDMAP
    query(0x03, Buffer.from("spi-nor".padEnd(16, "\0"))); // Q_PGMNAME
    query(0x04, littleEndian(0xffff, 2)); // Q_SERBUF: TCP has its own flow control
    query(0x05, [SPI_BUS]); // Q_BUSTYPE
    query(0x07, littleEndian(0xffff, 2)); // Q_OPBUF
    query(0x08, littleEndian(MAX_DATA, 3)); // Q_WRNMAXLEN
    query(0x11, littleEndian(MAX_DATA, 3)); // Q_RDNMAXLEN
    on(0x10, 0, () => Uint8Array.of(NAK, ACK)); // SYNCNOP
    on(0x12, 1, ([buses]) => (buses & SPI_BUS ? ack() : nak())); // S_BUSTYPE
    on(SPI_OPERATION, 6, (parameters) => this.transfer(parameters)); // O_SPIOP
    on(0x14, 4, (parameters) => this.setRate(parameters)); // S_SPI_FREQ

    // The operation buffer holds only delays. With it, flashrom waits in virtual time.
    on(0x0b, 0, () => this.queueDelay(0)); // O_INIT
    on(0x0e, 4, (us) => this.queueDelay(this.queuedDelay + us.readUint32LE())); // O_DELAY
    on(0x0f, 0, () => (chip.clock.advance(this.queuedDelay), this.queueDelay(0))); // O_EXEC

    on(0x15, 1, ([driven]) => (driven || onRelease(), ack())); // S_PIN_STATE
  }

  /** Carries out the requests that `bytes` completes, each when its reply is asked for. */
  *accept(bytes: Uint8Array): Generator<Uint8Array> {
    this.pending = Buffer.concat([this.pending, bytes]);
    while (this.pending.length && !this.outOfStep) {
      const handler = this.handlers.get(this.pending[0]);
      const length = handler && this.requestLength(handler);
      if (!handler || !length) {
        this.outOfStep = true;
        yield nak();
      } else if (length <= this.pending.length) {
        const parameters = this.pending.subarray(1, length);
        this.pending = this.pending.subarray(length);
        yield handler.answer(parameters);
      } else return;
    }
  }

  /** As far as it is known yet. Nothing, if the request is oversized. */
  private requestLength({ takes }: Handler): number | undefined {
    const fixed = 1 + takes;
    if (this.pending[0] !== SPI_OPERATION || this.pending.length < fixed) return fixed;
    const sends = this.pending.readUintLE(1, 3);
    const receives = this.pending.readUintLE(4, 3);
    return sends <= MAX_SEND && receives <= MAX_DATA ? fixed + sends : undefined;
  }

  private commandMap(): Uint8Array {
    const map = new Uint8Array(32);
    for (const command of this.handlers.keys()) map[command >> 3] |= 1 << (command & 7);
    return map;
  }

  private queueDelay(us: number): Uint8Array {
    this.queuedDelay = us;
    return ack();
  }

  private setRate(parameters: Buffer): Uint8Array {
    const hz = parameters.readUint32LE();
    if (!hz) return nak();
    this.bus = this.chip.bus({ hz });
    return ack(parameters);
  }

  private transfer(parameters: Buffer): Uint8Array {
    // A client may also wait in real time, and must find that the chip has moved on.
    const now = performance.now();
    this.chip.clock.advance(Math.max(ROUND_TRIP, 1000 * (now - this.lastOperation)));
    this.lastOperation = now;

    const reply = new Uint8Array(1 + parameters.readUintLE(3, 3));
    reply[0] = ACK;
    this.bus.transfer(parameters.subarray(6), undefined, reply.subarray(1));
    return reply;
  }
}
