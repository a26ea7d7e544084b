/** Connects an emulated chip to the RP2040's pins, edge by edge, so that it judges every breach. */

import { GPIOPinState } from "rp2040js";

/** `so` is a second input on the chip's SO, for ASI. */
export const PINS = { in: 16, select: 17, clock: 18, out: 19, wp: 20, hold: 21, so: 22 };

const FUNCTION_SPI = 1;
const FUNCTION_GPIO = 5;
const SIO_GPIO_IN = 4;

export class Wiring {
  frames = 0;
  bytes = 0;
  #mcu;
  #chip;
  /** The chip's clock at the board's reset. */
  #epoch;

  constructor(mcu, chip) {
    this.#mcu = mcu;
    this.#chip = chip;
    this.#epoch = chip.clock.now();
    const { cs, sck, io0, io1, wp, hold } = chip.pins;
    cs.write(1);
    sck.write(0);
    io0.write(0);

    mcu.gpio[PINS.select].addListener((state) => {
      this.catchUp();
      // A resistor pulls chip select up while the pin is an input.
      cs.write(state === GPIOPinState.Low ? 0 : 1);
      if (state === GPIOPinState.Low) this.frames++;
    });
    for (const [name, pin] of Object.entries({ clock: sck, out: io0, in: io1, wp, hold })) {
      this.#connectGpio(mcu.gpio[PINS[name]], pin);
    }
    this.#connectSpi(mcu.spi[0]);

    const read = mcu.sio.readUint32.bind(mcu.sio);
    mcu.sio.readUint32 = (offset) => {
      if (offset === SIO_GPIO_IN) this.sampleInputs();
      return read(offset);
    };
  }

  /** Brings the chip's clock up to the board's. */
  catchUp() {
    const behind = this.#epoch + this.#mcu.clock.nanos / 1000 - this.#chip.clock.now();
    if (behind > 0) this.#chip.clock.delay(behind);
  }

  sampleInputs() {
    this.catchUp();
    const { io0, io1, wp, hold } = this.#chip.pins;
    for (const [name, pin] of Object.entries({ out: io0, in: io1, so: io1, wp, hold })) {
      this.#mcu.gpio[PINS[name]].setInputValue(!!pin.read());
    }
  }

  #connectGpio(gpio, pin) {
    gpio.addListener((state) => {
      if (gpio.functionSelect === FUNCTION_SPI) return;
      this.catchUp();
      const driven = gpio.functionSelect === FUNCTION_GPIO && gpio.outputEnable;
      if (driven) pin.write(state === GPIOPinState.High ? 1 : 0);
      else pin.release();
    });
  }

  /** rp2040js gives SPI as bytes, which are turned into edges here. */
  #connectSpi(spi) {
    let reply;
    const sent = this.#mcu.clock.createAlarm(() => spi.completeTransmit(reply));
    const isWired = (name) => this.#mcu.gpio[PINS[name]].functionSelect === FUNCTION_SPI;
    spi.onTransmit = (byte) => {
      const period = 1e6 / spi.clockFrequency;
      const wired = isWired("clock") && isWired("out") && isWired("in");
      reply = wired ? this.#exchange(byte, period, spi.spiMode >= 2 ? 1 : 0) : 0;
      this.bytes++;
      sent.schedule(8000 * period);
    };
  }

  #exchange(byte, period, idleLevel) {
    this.catchUp();
    const { clock, pins } = this.#chip;
    let reply = 0;
    for (let mask = 0x80; mask; mask >>= 1) {
      pins.sck.write(0);
      pins.io0.write(byte & mask ? 1 : 0);
      clock.delay(period / 2);
      if (pins.io1.read()) reply |= mask;
      pins.sck.write(1);
      clock.delay(period / 2);
    }
    pins.sck.write(idleLevel);
    return reply;
  }
}
