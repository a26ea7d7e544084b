/** Runs on a board: uses a flash chip by one wiring, while another device uses the port too. */

import SPI from "embedded:io/spi";
import { openFlash } from "spi-nor";
import { GPR25L1603E } from "spi-nor/chips";
import { connect, createClock, gpio } from "spi-nor/moddable";
import { softSpi } from "spi-nor/soft-spi";

/** Above every platform's longest transfer, and not of whole words. */
const LENGTH = 1501;
const SOFT_LENGTH = 20;

async function roundTrip(flash, draw, length) {
  const data = new Uint8Array(length).map((_, i) => i * 7 + (i >> 8));
  const during = (promise) => (draw(), promise);
  await during(flash.erase(0, 4096));
  draw();
  await during(flash.write(3, data));
  draw();
  const back = await during(flash.read(3, length));
  return back.every((byte, i) => byte === data[i]);
}

function open(wiring, bus) {
  const { select, ...port } = wiring;
  if (bus === "borrowed") return connect({ spi: new SPI(port), select, hz: wiring.hz });
  if (bus !== "soft") return connect(wiring);
  const [cs, sck, io0, io1] = [select, wiring.clock, wiring.out, wiring.in].map(gpio);
  const soft = softSpi({ cs, sck, io0, io1, hz: 1e6 });
  return openFlash({ bus: soft, clock: createClock(), chips: [GPR25L1603E] });
}

/**
 * Gives `{ whole }`, or `{ refused }` with the message. `draw` sends to the other device, `onOpen`
 * is called with the flash open, and `bus` may be "borrowed" or "soft".
 */
export async function exercise(wiring, { draw = () => {}, onOpen, bus } = {}) {
  let flash;
  try {
    flash = await open(wiring, bus);
  } catch ({ code, message }) {
    draw();
    return { refused: `${code}: ${message}` };
  }
  onOpen?.();
  const whole = await roundTrip(flash, draw, bus === "soft" ? SOFT_LENGTH : LENGTH);
  await flash.close();
  draw();
  return { whole };
}
