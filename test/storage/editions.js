/** For tests that hold in both editions, or that hand one flash from one to the other. */

import assert from "node:assert/strict";
import { full, lite } from "../power-cuts/editions.js";
import { pattern } from "../support/rig.js";
import { regionRig } from "../support/storage.js";

export { full, lite };
export const EDITIONS = [full, lite];

const KINDS = { 0x02: "program", 0x03: "read", 0x0b: "read", 0x20: "erase" };
const WRITE_DISABLE = Uint8Array.of(0x04);

/**
 * As `regionRig`, with `openLog(edition, options)` and its like. Each of those cycles the power
 * first, and then calls its third argument. `cutIn(which, tear)` plans a cut
 * for the middle of an operation: the one with that number from now, or the first to match
 * `{ kind, address }`. The chip does not get a change for which `ignores({ kind, address })` is
 * true, and `onRead(address, reply)` may spoil a reading.
 */
export async function editionRig(sectors, emulator, name = "LE25S161") {
  const setup = await regionRig(name, sectors, { emulator });
  const { chip, offset } = setup;
  const inner = chip.bus();
  const bus = {
    hz: inner.hz,
    transfer(head, data, reply) {
      const address = ((head[1] << 16) | (head[2] << 8) | head[3]) - offset;
      const kind = KINDS[head[0]];
      if (!reply && kind && setup.ignores?.({ kind, address }))
        return inner.transfer(WRITE_DISABLE);
      inner.transfer(head, data, reply);
      if (kind === "read") setup.onRead?.(address, reply);
    },
  };
  for (const call of ["openLog", "formatLog", "openSettings", "formatSettings"]) {
    setup[call] = async (load, options, prepare) => {
      chip.onOperation = undefined;
      chip.cutPower();
      chip.resetHost();
      chip.powerOn();
      prepare?.();
      const edition = load(chip);
      return edition[call](await edition.connect(bus, offset, sectors * 4096), options);
    };
  }
  setup.cutIn = (which, tear) => {
    let count = 0;
    chip.onOperation = ({ kind, address, duration }) => {
      const matches = which.kind === kind && which.address === address - offset;
      if (matches || which === count++) chip.cutPowerAfter(duration / 2, tear);
    };
  };
  return setup;
}

export const programOf = (address) => ({ kind: "program", address });
export const eraseOf = (address) => ({ kind: "erase", address });

/** The call must fail because the chip has lost its power. */
export async function isCut(call) {
  assert.equal(await failureOf(call), "NO_CHIP");
}

/** The call's value, or undefined if it fails because the chip has lost its power. */
export async function unlessCut(call) {
  try {
    return await call();
  } catch (error) {
    if (error.code !== "NO_CHIP") throw error;
  }
}

/** The code that the call fails with, whether it throws or rejects. */
export async function failureOf(call) {
  try {
    await call();
  } catch (error) {
    return error.code ?? Promise.reject(error);
  }
}

/** A sector takes four of these records, and then has room for two notes of the cursor. */
export async function appendMany(log, count, from = 0) {
  const records = [];
  for (let time = from; time < from + count; time++) {
    const data = pattern(960, time);
    records.push({ id: await log.append(data, time), time, data });
  }
  return records;
}
