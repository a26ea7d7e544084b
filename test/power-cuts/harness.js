/**
 * Runs a workload while cutting the power inside its programs and erases, those of its recovery
 * included. The gaps between cuts run from no operation at all to a few hundred, and the seed
 * picks what each cut leaves behind.
 */

import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { EmulatedChip } from "spi-nor/emulator";
import { CHIPS, seeded } from "../support/rig.js";

const OFFSET = 0x8000;

class HostStopped extends Error {}

/**
 * Erases and header writes are few among the operations, so some cuts seek them out. Now and then
 * the fault is not a cut, but a reset of the host alone or a stuck SO.
 */
function planCut(chip, random, host) {
  let countdown = random([3, 12, 60, 400][random(4)]);
  let awaitingErase = random(4) === 0;
  if (awaitingErase) countdown = random(5);
  chip.onOperation = ({ kind, duration }) => {
    if (kind === "erase") awaitingErase = false;
    if (awaitingErase || countdown-- !== 0) return;
    const fault = random(12);
    if (fault === 0) host.resets = true;
    else if (fault === 1) chip.stickOutput((host.stuck = random(2)));
    else chip.cutPowerAfter((duration * random(1000)) / 1000);
  };
}

/** Cuts inside exactly the operation with this number. `onCut` gets the kinds of all so far. */
export const cutAt = (number, tear, onCut) => (chip) => {
  const kinds = [];
  chip.onOperation = ({ kind, duration }) => {
    if (kinds.push(kind) <= number) return;
    chip.cutPowerAfter(duration / 2, tear);
    onCut(kinds);
  };
};

/**
 * `workload(random, cells)` gives `{ sectors, boot(region), step() }`. `boot` opens the store and checks
 * it; `step` does one piece of work. The run ends with three starts, each with `steps` steps
 * and no cut.
 */
export async function runWithCuts(workload, { name, seed, cuts, plan = planCut, steps = 10 }) {
  const random = seeded(seed);
  const chip = new EmulatedChip(name, { seed, timing: "random", floating: seed % 2 });
  const { sectors, boot, step } = workload(random, {
    erasesAt: (address) => chip.eraseCount(OFFSET + address),
    wearOut: (address) => chip.wearOut(OFFSET + address, 64, { stuckAt: 1, bits: 3 }),
  });

  for (let done = 0; ;) {
    const inner = chip.bus();
    const host = {};
    const earlierBreaches = chip.breaches.length;
    // The host loses its power with the chip.
    const bus = {
      hz: inner.hz,
      transfer(head, data, reply) {
        inner.transfer(head, data, reply);
        if (chip.state === "off" || host.resets) throw new HostStopped();
      },
    };
    chip.onOperation = undefined;
    if (done < cuts) plan(chip, random, host);
    try {
      const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
      await boot(partition(flash, OFFSET, sectors * 4096));
      while (done < cuts) await step();
      for (let i = 0; i < steps; i++) await step();
      // Weak bits may show only at a later start.
      if (done === cuts + 2) break;
      chip.cutPower();
    } catch (error) {
      if (!(error instanceof HostStopped || ("stuck" in host && error.code === "NO_CHIP"))) {
        error.message = `${name}, seed ${seed}, after ${done} cuts: ${error.message}`;
        throw error;
      }
    }
    // With SO stuck low a busy chip looks ready, so it takes one more command to find out.
    if (host.stuck === 0) {
      const recent = chip.breaches.splice(earlierBreaches);
      chip.breaches.push(...recent.filter((breach) => breach.kind !== "busy"));
    }
    chip.stickOutput(undefined);
    chip.resetHost();
    if (chip.state === "off") {
      done++;
      chip.powerOn();
    }
  }
  assert.deepEqual(chip.breaches, [], `${name}, seed ${seed}: ${chip.breaches[0]?.message}`);
  return chip;
}
