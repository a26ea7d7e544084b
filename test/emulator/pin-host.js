/** A host that bit-bangs an emulated chip. */
import { Host } from "./host.js";

export class PinHost extends Host {
  constructor(model, { mode = 0, hz = 20e6, ...options } = {}) {
    super(model, { hz, ...options });
    this.mode = mode;
    this.period = 1e6 / hz;
    this.pins = this.chip.pins;
    this.lanes = [this.pins.io0, this.pins.io1, this.pins.io2, this.pins.io3];
    this.pins.cs.write(1);
    this.pins.sck.write(mode === 3 ? 1 : 0);
    this.bus = {
      transfer: (address, send, receive) =>
        this.frame({ address, addressLanes: 1, dummyClocks: 0, dataLanes: 1, send, receive }),
      transferWide: (frame) => this.frame(frame),
    };
  }

  /** One clock with `bits` on the lowest `driven` lanes. Returns IO3..IO0 as sampled. */
  tick(driven = 0, bits = 0) {
    const { sck } = this.pins;
    sck.write(0);
    this.lanes.forEach((pin, i) => {
      if (i < driven) pin.write((bits >> i) & 1);
      else if (i < Math.max(2, this.driven ?? 0)) pin.release();
    });
    this.driven = driven;
    this.clock.delay(this.period);
    const sampled = this.lanes.reduce((all, pin, i) => all | (pin.read() << i), 0);
    sck.write(1);
    if (this.mode === 0) sck.write(0);
    return sampled;
  }

  shiftOut(values, lanes = 1) {
    for (const byte of values) {
      for (let shift = 8 - lanes; shift >= 0; shift -= lanes) this.tick(lanes, byte >> shift);
    }
  }

  shiftIn(lanes = 1) {
    let byte = 0;
    for (let bits = 0; bits < 8; bits += lanes) {
      const sampled = lanes === 1 ? this.tick(1, 1) >> 1 : this.tick();
      byte = (byte << lanes) | (sampled & ((1 << lanes) - 1));
    }
    return byte;
  }

  frame({ opcode, address, addressLanes, dummyClocks, dataLanes, send = [], receive = [] }) {
    this.pins.cs.write(0);
    if (opcode !== undefined) this.shiftOut([opcode]);
    this.shiftOut(address, addressLanes);
    for (let i = 0; i < dummyClocks; i++) this.tick();
    this.shiftOut(send, dataLanes);
    for (let i = 0; i < receive.length; i++) receive[i] = this.shiftIn(dataLanes);
    if (this.driven === 4) for (const pin of this.lanes) pin.release();
    this.pins.cs.write(1);
  }

  /** Sends whole bytes and then `extra` clocks. */
  ragged(values, extra) {
    this.pins.cs.write(0);
    this.shiftOut(values);
    for (let i = 0; i < extra; i++) this.tick(1, 0);
    this.pins.cs.write(1);
  }
}
