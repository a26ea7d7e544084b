import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { GPR25L1603E, LE25S161, LE25S80FD, TH25D20LA } from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";

export const KiB = 1024;
export const CHIPS = [LE25S161, LE25S80FD, TH25D20LA, GPR25L1603E];
export const NAMES = CHIPS.map((chip) => chip.name);

/** Chips whose breaches fail the running test. test/support/hooks.js empties the list. */
export const watched = [];

export function emulate(model, options) {
  const chip = new EmulatedChip(model, options);
  watched.push(chip);
  return chip;
}

export function open(chip, { hz, lanes, shared, ...options } = {}) {
  const bus = chip.bus({ hz, lanes, shared });
  return openFlash({ bus, clock: chip.clock, chips: CHIPS, ...options });
}

/** An emulated chip with the driver open on it. */
export async function rig(model, { emulator, ...options } = {}) {
  const chip = emulate(model, emulator);
  const flash = await open(chip, options);
  chip.resetStats();
  return { chip, flash, clock: chip.clock };
}

/** Seeded numbers from 0 up to, but not including, the bound given to each call. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((Math.imul(state, 0x2c1b3c6d) >>> 0) / 2 ** 32) * bound);
  };
}

export function pattern(length, seed = 1) {
  const random = seeded(seed);
  return new Uint8Array(length).map(() => random(256));
}

export const blank = (length) => new Uint8Array(length).fill(0xff);

export const rejects = (promise, code, message = /./) =>
  assert.rejects(promise, (error) => {
    assert.ok(error instanceof Error);
    assert.equal(error.code, code, error.stack);
    assert.match(error.message, message);
    return true;
  });

export const throws = (action, code) => assert.throws(action, { code });

export const after = (clock, us) => new Promise((resolve) => clock.after(us, resolve));

/** Sends each list of bytes as a frame of its own, past the driver. */
export function send(chip, ...frames) {
  for (const frame of frames) chip.bus().transfer(Uint8Array.from(frame));
}

/** The chip alone loses its power for a moment. */
export function dip(chip) {
  chip.cutPower();
  chip.powerOn();
  chip.clock.delay(10e3);
}

export function assertUnchanged(chip) {
  const { programs, erases, statusWrites } = chip.stats;
  assert.deepEqual({ programs, erases, statusWrites }, { programs: 0, erases: 0, statusWrites: 0 });
}

/** A bus with only the required members. `spy` sees each frame first, and may throw. */
export function plainBus(chip, spy = () => {}, hz = 20e6) {
  const bus = chip.bus({ hz });
  return {
    hz,
    transfer(head, data, reply) {
      spy(head, data, reply);
      bus.transfer(head, data, reply);
    },
  };
}
