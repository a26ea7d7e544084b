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

class PowerCut extends Error {}

/** Erases and header writes are few among the operations, so some cuts seek them out. */
function planCut(chip, random) {
  let countdown = random([3, 12, 60, 400][random(4)]);
  let awaitingErase = random(4) === 0;
  if (awaitingErase) countdown = random(5);
  chip.onOperation = ({ kind, duration }) => {
    if (kind === "erase") awaitingErase = false;
    if (!awaitingErase && countdown-- === 0) chip.cutPowerAfter((duration * random(1000)) / 1000);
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
 * `workload(random, erasesAt)` gives `{ sectors, boot(region), step() }`. `boot` opens the store and checks
 * it; `step` does one piece of work. The run ends with three starts, each with `steps` steps
 * and no cut.
 */
export async function runWithCuts(workload, { name, seed, cuts, plan = planCut, steps = 10 }) {
  const random = seeded(seed);
  const chip = new EmulatedChip(name, { seed, timing: "random", floating: seed % 2 });
  const { sectors, boot, step } = workload(random, (address) => chip.eraseCount(OFFSET + address));

  for (let done = 0; ; done++) {
    const inner = chip.bus();
    // The host loses its power with the chip.
    const bus = {
      hz: inner.hz,
      transfer(head, data, reply) {
        inner.transfer(head, data, reply);
        if (chip.state === "off") throw new PowerCut();
      },
    };
    chip.onOperation = undefined;
    if (done < cuts) plan(chip, random);
    try {
      const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
      await boot(partition(flash, OFFSET, sectors * 4096));
      while (done < cuts) await step();
      for (let i = 0; i < steps; i++) await step();
      // Weak bits may show only at a later start.
      if (done === cuts + 2) break;
      chip.cutPower();
    } catch (error) {
      if (!(error instanceof PowerCut)) {
        error.message = `${name}, seed ${seed}, after ${done} cuts: ${error.message}`;
        throw error;
      }
    }
    chip.resetHost();
    chip.powerOn();
  }
  assert.deepEqual(chip.breaches, [], `${name}, seed ${seed}`);
  return chip;
}
