/** Regions that misbehave, that count, or that are a user's own. */

import { partition } from "spi-nor";
import { blank, emulate, open, plainBus } from "../support/rig.js";

const CALLS = ["read", "write", "erase", "readSync", "writeSync", "eraseSync"];
const CHANGES = [0x02, 0x20, 0x52, 0xd7, 0xd8];
const WRITE_DISABLE = Uint8Array.of(0x04);

/** A Region that passes each call on to `region`. */
export function wrapperOf(region) {
  const { size, pageSize, sectorSize, eraseSize } = region;
  const calls = CALLS.map((name) => [name, (...all) => region[name](...all)]);
  return { size, pageSize, sectorSize, eraseSize, ...Object.fromEntries(calls) };
}

/** A Region in an array, with no flash behind it. */
export function memoryRegion(sectors) {
  const cells = blank(sectors * 4096);
  const region = {
    size: cells.length,
    pageSize: 256,
    sectorSize: 4096,
    eraseSize: 4096,
    readSync(address, target) {
      if (typeof target === "number") return cells.slice(address, address + target);
      target.set(cells.subarray(address, address + target.length));
      return target;
    },
    writeSync: (address, data) => data.forEach((byte, i) => (cells[address + i] &= byte)),
    eraseSync: (address, length) => void cells.fill(0xff, address, address + length),
  };
  for (const name of ["read", "write", "erase"]) {
    region[name] = async (...all) => region[`${name}Sync`](...all);
  }
  return region;
}

/**
 * The start of a chip whose bus is watched. `reads` gets the length of each read of the array.
 * While `ignores` is "keeping the latch" or "clearing the latch", programs and erases do nothing.
 * With `ignoresOnce` that ends after the first.
 */
export async function watchedRegion(sectors) {
  const chip = emulate("LE25S161");
  const inner = plainBus(chip);
  const setup = { chip, reads: [], ignores: undefined };
  const bus = {
    hz: inner.hz,
    transfer(head, data, reply) {
      if (head[0] === 0x03 || head[0] === 0x0b) setup.reads.push(reply.length);
      if (!setup.ignores || !CHANGES.includes(head[0])) return inner.transfer(head, data, reply);
      if (setup.ignores === "clearing the latch") inner.transfer(WRITE_DISABLE);
      if (setup.ignoresOnce) setup.ignores = undefined;
    },
  };
  setup.flash = await open({ bus: () => bus, clock: chip.clock });
  setup.region = partition(setup.flash, 0, sectors * 4096);
  return setup;
}

/**
 * Puts a dip in the middle of the operations with these numbers, counted from now. Gives a function
 * that ends the plan, lets the chip come back, and tells how many dips there were. `tears` gives
 * each dip a tear of its own.
 */
export function dipIn(chip, numbers, { tears = [], ...options }) {
  let count = 0;
  let struck = 0;
  chip.onOperation = ({ duration }) => {
    if (!numbers.includes(count++)) return;
    chip.dipPower({ after: duration / 2, tear: tears[struck], ...options });
    struck++;
    // The chip is back before the host looks, unless the test says how long it stays away.
    if (options.duration === undefined) chip.clock.delay(duration + 11e3);
  };
  return () => {
    chip.onOperation = undefined;
    chip.clock.delay(50e3);
    const others = chip.breaches.filter(({ kind }) => kind !== "too-early");
    chip.breaches.splice(0, Infinity, ...others);
    return struck;
  };
}

/** The call's value, or undefined if it fails because the chip is away, or is powering up. */
export function unlessAway(promise) {
  const isAway = (error) => error.code === "NO_CHIP" || /was ignored/.test(error.message);
  return promise.catch((error) => (isAway(error) ? undefined : Promise.reject(error)));
}
