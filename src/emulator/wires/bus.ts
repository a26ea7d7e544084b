/**
 * The byte-level bus. It moves whole runs of bytes where the chip is ready for them, and falls back
 * to single clocks wherever anything else could happen: a frame out of step with the chip's phases,
 * an alarm inside a byte, HOLD, a stuck output, a watch or a trace.
 */
import type { Bus, Lanes, WideFrame } from "../../hal/index.js";
import { checkBytes, checkChoice, checkInteger, checkPositive, fail } from "../errors.js";
import type { Frame } from "./frame.js";
import { IO0, IO1 } from "./wires.js";
import type { Wires } from "./wires.js";

export interface BusOptions {
  /** The default is 20 MHz. */
  hz?: number;
  /** The default is 1. */
  lanes?: Lanes;
  shared?: boolean;
}

export type EmulatedBus = Required<Omit<Bus, "close" | "mode" | "transferOpcode" | "readNew">>;

const LANES: readonly Lanes[] = [1, 2, 4];

export function createBus(wires: Wires, options: BusOptions): EmulatedBus {
  const { hz = 20e6, lanes = 1, shared = false } = options;
  checkPositive("hz", hz);
  checkChoice("lanes", lanes, LANES);
  const shifter = new Shifter(wires, hz);
  const opcode = new Uint8Array(1);

  // Closures, so that a test can wrap one member with `{ ...bus, transfer }`.
  return {
    hz,
    lanes,
    shared,
    transfer(head, send, receive) {
      checkBytes("head", head);
      checkData(send, receive);
      shifter.select();
      try {
        shifter.send(head, 1);
        if (send) shifter.send(send, 1);
        if (receive) shifter.receive(receive, 1);
      } finally {
        wires.endBusFrame();
      }
    },
    transferWide(frame) {
      checkWideFrame(frame, lanes);
      shifter.select();
      try {
        if (frame.opcode !== undefined) shifter.send(opcode.fill(frame.opcode), 1);
        shifter.send(frame.address, frame.addressLanes);
        shifter.idle(frame.dummyClocks, frame.dataLanes);
        if (frame.send) shifter.send(frame.send, frame.dataLanes);
        if (frame.receive) shifter.receive(frame.receive, frame.dataLanes);
      } finally {
        wires.endBusFrame();
      }
    },
    beginFrame(head) {
      checkBytes("head", head);
      shifter.select();
      shifter.send(head, 1);
    },
    readFrame(receive) {
      checkBytes("receive", receive);
      if (!wires.busFrameOpen) fail("STATE", "readFrame needs a frame that beginFrame has opened");
      shifter.receive(receive, 1);
    },
    endFrame() {
      if (wires.busFrameOpen) wires.endBusFrame();
    },
  };
}

class Shifter {
  private readonly period: number;

  constructor(
    private readonly wires: Wires,
    private readonly hz: number,
  ) {
    this.period = 1e6 / hz;
  }

  select(): void {
    if (this.wires.frame) fail("BUSY", "the chip is still selected: end the open frame first");
    this.wires.beginBusFrame(this.period);
  }

  send(bytes: Uint8Array, lanes: Lanes): void {
    const mask = (1 << lanes) - 1;
    for (let i = 0; i < bytes.length;) {
      const { frame } = this.wires;
      const count = frame ? this.run(Math.min(bytes.length - i, frame.canTake(lanes)), lanes) : 0;
      if (count > 0) {
        (frame as Frame).take(bytes, i, i + count, lanes);
        i += count;
        continue;
      }
      const byte = bytes[i++];
      for (let shift = 8 - lanes; shift >= 0; shift -= lanes) {
        this.clock(lanes, mask, (byte >> shift) & mask);
      }
    }
  }

  idle(clocks: number, lanes: Lanes): void {
    for (let i = 0; i < clocks; i++) this.clock(lanes, 0, 0);
  }

  receive(bytes: Uint8Array, lanes: Lanes): void {
    for (let i = 0; i < bytes.length;) {
      const { frame } = this.wires;
      const ready = frame && (frame.ignoring || frame.canGive(lanes));
      const count = ready ? this.run(bytes.length - i, lanes) : 0;
      if (!frame || count === 0) {
        bytes[i++] = this.receiveByte(lanes);
        continue;
      }
      if (frame.ignoring)
        frame.take(bytes.fill(this.idleByte(lanes), i, i + count), i, i + count, lanes);
      else frame.give(bytes, i, i + count);
      i += count;
    }
  }

  /** Lets the time pass for as many of `wanted` bytes as can go in one run, and counts them. */
  private run(wanted: number, lanes: Lanes): number {
    if (!this.wires.unobserved) return 0;
    const { timeline } = this.wires.device;
    const clocks = 8 / lanes;
    const count = Math.min(wanted, Math.floor(timeline.quiet / (clocks * this.period)));
    if (count <= 0) return 0;
    timeline.pass((count * clocks * 1e6) / this.hz);
    return count;
  }

  private receiveByte(lanes: Lanes): number {
    // With one lane the host goes on driving SI, and sends FFh.
    const driven = lanes === 1 ? IO0 : 0;
    let byte = 0;
    for (let bits = 0; bits < 8; bits += lanes) {
      byte = (byte << lanes) | inputOf(this.clock(lanes, driven, driven), lanes);
    }
    return byte;
  }

  private idleByte(lanes: Lanes): number {
    return (inputOf(this.wires.idle, lanes) * 0xff) / ((1 << lanes) - 1);
  }

  private clock(lanes: Lanes, driven: number, levels: number): number {
    return this.wires.clockBus(((1 << lanes) - 1) | IO1, driven, levels, this.period);
  }
}

function inputOf(levels: number, lanes: Lanes): number {
  return lanes === 1 ? (levels >> 1) & 1 : levels & ((1 << lanes) - 1);
}

function checkData(send: Uint8Array | undefined, receive: Uint8Array | undefined): void {
  if (send !== undefined) checkBytes("send", send);
  if (receive !== undefined) checkBytes("receive", receive);
}

function checkWideFrame(frame: WideFrame, lanes: Lanes): void {
  if (frame.opcode !== undefined) checkInteger("opcode", frame.opcode, 0, 0xff);
  checkBytes("address", frame.address);
  checkChoice("addressLanes", frame.addressLanes, LANES);
  checkInteger("dummyClocks", frame.dummyClocks, 0, 0xff);
  checkChoice("dataLanes", frame.dataLanes, LANES);
  checkData(frame.send, frame.receive);
  const needed = Math.max(frame.addressLanes, frame.dataLanes);
  if (needed > lanes) fail("UNSUPPORTED", `the frame needs ${needed} lanes; the bus has ${lanes}`);
}
