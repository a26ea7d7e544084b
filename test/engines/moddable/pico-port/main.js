/** Checks of the port itself on the Pico. The argument names one. */

import Digital from "embedded:io/digital";
import SPI from "embedded:io/spi";
import natives from "natives";
import { argument, main, pins, sleep, wiring } from "pico";
import { useAsi } from "spi-nor/asi";
import { connect, createClock, gpio } from "spi-nor/moddable";
import { openStream } from "spi-nor/stream";

const BUTTON = 15;

const refusal = (options) =>
  connect(options).then(
    (flash) => flash.close().then(() => "accepted"),
    (error) => `${error.code}: ${error.message}`,
  );

/** Copies the chip's first 1,001 bytes to `address`, through a buffer that starts off a word. */
async function copy(flash, address) {
  const buffer = new Uint8Array(1004).subarray(3);
  await flash.read(0, buffer);
  await flash.write(address, buffer);
}

function openSharedPort() {
  const { clock, out, hz } = wiring;
  return new SPI({ clock, in: wiring.in, out, hz });
}

const checks = {
  natives,

  async transfers() {
    const variants = [{}, { maxRead: 7 }, { manualSelect: true }, { mode: 3 }];
    for (const [i, variant] of variants.entries()) {
      const flash = await connect({ ...wiring, ...variant });
      await copy(flash, 0x1001 * (i + 1));
      await flash.close();
    }
    return variants.length;
  },

  async refusals() {
    const results = [];
    for (const variant of [{ maxRead: 255 }, { maxRead: 256 }, { shared: true }, { hz: 1e9 }]) {
      results.push(await refusal({ ...wiring, ...variant }));
    }
    await connect(wiring);
    return [...results, await refusal(wiring)];
  },

  /** Another device's bytes go out while the stream is on hold, and after the flash is closed. */
  async shared() {
    const spi = openSharedPort();
    const flash = await connect({ spi, select: wiring.select, hz: wiring.hz, shared: true });
    await copy(flash, 0x1000);
    const stream = openStream(flash, 0, gpio(pins.hold));
    const first = await stream.read(2);
    spi.write(Uint8Array.of(0xc7, 0xc7));
    const second = await stream.read(2);
    await stream.close();
    await flash.close();
    spi.write(Uint8Array.of(0xc7));
    return [...first, ...second];
  },

  async busError() {
    const spi = openSharedPort();
    let failing = false;
    const flaky = {
      write: (buffer) => spi.write(buffer),
      flush: (deselect) => spi.flush(deselect),
      read(buffer) {
        if (failing) throw new Error("bus error");
        const bytes = new Uint8Array(buffer.byteLength);
        spi.read(bytes);
        new Uint8Array(buffer).set(bytes);
      },
    };
    const flash = await connect({ spi: flaky, select: wiring.select, hz: wiring.hz });
    failing = true;
    const failure = await flash.read(0, 2).catch((error) => error.message);
    failing = false;
    return [failure, ...(await flash.read(0, 2))];
  },

  /** The app's own watched pin must outlive the driver's. */
  async button() {
    let presses = 0;
    const onReadable = () => presses++;
    new Digital({ pin: BUTTON, mode: Digital.Input, edge: Digital.Rising, onReadable });
    const flash = await connect(wiring);
    const so = gpio(pins.so);
    useAsi(flash, so);
    await flash.erase(0, 8192);
    so.close();
    trace("press\n");
    await sleep(5);
    return presses;
  },

  delays() {
    const clock = createClock();
    return [0.5, 30, 400, 2500].map((us) => {
      const start = clock.now();
      clock.delay(us);
      const late = clock.now() - start - us;
      return late >= 0 && late < 100;
    });
  },
};

export default () => main(async () => trace(`${JSON.stringify(await checks[argument()]())}\n`));
