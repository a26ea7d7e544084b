/** The nRF52840's pins and its SPIM2 and SPIM3, with an emulated chip on them. */

import { FIRST_IRQ } from "../espruino-board/cpu.js";
import { Wiring } from "../espruino-board/wiring.js";

const BANKS = [0x50000000, 0x50000300];
const GPIO = { output: 0x504, set: 0x508, clear: 0x50c, input: 0x510, config: 0x700 };
const PORTS = [
  { base: 0x40023000, irq: 35, ratedHz: 8e6 },
  { base: 0x4002f000, irq: 47, ratedHz: 32e6 },
];
const SPIM = {
  start: 0x10,
  ended: 0x118,
  clock: 0x508,
  out: 0x50c,
  in: 0x510,
  rate: 0x524,
  receiveTo: 0x534,
  receiveCount: 0x538,
  sendFrom: 0x544,
  sendCount: 0x548,
};
const HIGH_RATES = { 0x0a000000: 16e6, 0x14000000: 32e6 };
const RAM_START = 0x20000000;

const bankOf = (pin) => BANKS[pin >> 5];
const configOf = (pin) => bankOf(pin) + GPIO.config + 4 * (pin & 31);

export class Devices {
  /** Each transfer that the chip was not selected for, as `{ hz, bytes }`. */
  others = [];
  /** The rates of those that it was selected for. */
  rates = new Set();
  #cpu;
  #pins;

  /** `pins` has the numbers of the chip's clock, in, out and select. */
  constructor(cpu, chip, pins) {
    this.#cpu = cpu;
    this.#pins = pins;
    this.wiring = new Wiring(cpu, chip, { cs: pins.select, sck: pins.clock, io0: pins.out });
    this.#addGpio();
    for (const port of PORTS) cpu.writes.set(port.base + SPIM.start, () => this.#transfer(port));
  }

  /** The direction, drive and input buffer that a pin is set to. */
  settingsOf(pin) {
    return this.#cpu.register(configOf(pin));
  }

  #levelOf(pin) {
    if (!(this.settingsOf(pin) & 1)) return undefined;
    return (this.#cpu.register(bankOf(pin) + GPIO.output) >>> (pin & 31)) & 1;
  }

  #addGpio() {
    const cpu = this.#cpu;
    const drive = () => this.wiring.drive((pin) => this.#levelOf(pin));
    for (const bank of BANKS) {
      const change = (next) => (bits) => {
        cpu.registers.set(bank + GPIO.output, next(cpu.register(bank + GPIO.output), bits));
        drive();
      };
      cpu.writes.set(
        bank + GPIO.set,
        change((levels, bits) => levels | bits),
      );
      cpu.writes.set(
        bank + GPIO.clear,
        change((levels, bits) => levels & ~bits),
      );
    }
    for (const pin of Object.values(this.#pins)) cpu.writes.set(configOf(pin), drive);
    const so = this.#pins.in;
    cpu.reads.set(bankOf(so) + GPIO.input, () => this.wiring.sense() << (so & 31));
  }

  #transfer({ base, irq, ratedHz }) {
    const cpu = this.#cpu;
    const get = (name) => cpu.register(base + SPIM[name]);
    const hz = HIGH_RATES[get("rate")] ?? (get("rate") >>> 25) * 125e3;
    if (hz > ratedHz) throw new Error(`${hz} Hz on a port that is rated for ${ratedHz}`);
    if (get("sendFrom") < RAM_START) throw new Error("DMA from outside the RAM");

    const isWired = ["clock", "in", "out"].every((name) => get(name) === this.#pins[name]);
    const bytes = Array.from(
      { length: get("sendCount") },
      (_, i) => cpu.at(get("sendFrom") + i)[0],
    );
    if (this.#levelOf(this.#pins.select) === 0) this.rates.add(hz);
    else this.others.push({ hz, bytes });
    bytes.forEach((byte, i) => {
      const reply = isWired ? this.wiring.exchange(byte, hz) : 0xff;
      if (i < get("receiveCount")) cpu.at(get("receiveTo") + i)[0] = reply;
    });
    const end = Math.max(this.wiring.busyUntil, cpu.now + (8e6 * bytes.length) / hz);
    cpu.setTimer("SPIM", end, () => {
      cpu.registers.set(base + SPIM.ended, 1);
      cpu.interrupt(FIRST_IRQ + irq);
    });
  }
}
