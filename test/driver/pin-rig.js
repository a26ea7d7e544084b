import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { softSpi } from "spi-nor/soft-spi";
import { CHIPS, emulate } from "../support/rig.js";

/** An emulated chip with the driver open on a software bus. */
export async function pinRig(name, lanes, mode, emulator) {
  const chip = emulate(name, emulator);
  const { cs, sck, io0, io1, io2, io3 } = chip.pins;
  const oneWay = (pin) => ({ read: () => pin.read(), write: (level) => pin.write(level) });
  const data = {
    1: { io0: oneWay(io0), io1: oneWay(io1) },
    2: { io0, io1 },
    4: { io0, io1, io2, io3 },
  }[lanes];
  const bus = softSpi({ cs, sck, ...data, mode, hz: 10e6, clock: chip.clock });
  assert.equal(bus.lanes, lanes);
  return { chip, flash: await openFlash({ bus, clock: chip.clock, chips: CHIPS }) };
}
