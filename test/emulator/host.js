/** A host that speaks raw bytes to an emulated chip. */
import assert from "node:assert/strict";
import { EmulatedChip, VirtualClock } from "spi-nor/emulator";

export const KiB = 1024;
export const bytes = (...values) => Uint8Array.from(values);
export const address3 = (address) => [(address >> 16) & 255, (address >> 8) & 255, address & 255];
export const pattern = (length) => Uint8Array.from({ length }, (_, i) => (i * 37 + (i >> 8)) % 251);
export const filled = (length, value) => new Uint8Array(length).fill(value);

export function near(actual, expected, tolerance = 1e-6) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not ${expected}`);
}

export class Host {
  constructor(model, { hz, ...options } = {}) {
    this.clock = options.clock ?? new VirtualClock({ auto: false });
    this.chip = new EmulatedChip(model, { ...options, clock: this.clock });
    this.bus = this.chip.bus({ hz, lanes: 4 });
  }

  send(...head) {
    this.bus.transfer(Uint8Array.from(head));
  }

  ask(head, length) {
    const answer = new Uint8Array(length);
    this.bus.transfer(Uint8Array.from(head), undefined, answer);
    return [...answer];
  }

  askWide(opcode, address, addressLanes, dummyClocks, dataLanes, length) {
    const receive = new Uint8Array(length);
    address = Uint8Array.from(address);
    this.bus.transferWide({ opcode, address, addressLanes, dummyClocks, dataLanes, receive });
    return [...receive];
  }

  status() {
    return this.ask([0x05], 1)[0];
  }

  read(address, length) {
    return this.ask([0x0b, ...address3(address), 0], length);
  }

  /** Sends a write enable and then the frame. */
  start(...head) {
    this.send(0x06);
    this.send(...head);
  }

  /** Starts a write and waits for longer than any can take. */
  write(...head) {
    this.start(...head);
    this.finish();
  }

  finish() {
    this.clock.delay(this.chip.state === "busy" ? 1e9 : 0);
  }

  powerCycle(tear) {
    this.chip.cutPower(tear);
    this.chip.powerOn();
    this.clock.delay(500);
  }

  /** Asserts the kinds of the breaches since the last call. */
  breached(...kinds) {
    const breaches = this.chip.breaches.splice(0);
    const messages = breaches.map(({ message }) => message).join("\n");
    assert.deepEqual(
      breaches.map(({ kind }) => kind),
      kinds,
      `expected [${kinds}], got:\n${messages}`,
    );
  }
}
