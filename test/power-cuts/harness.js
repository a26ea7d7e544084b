/**
 * Runs a workload while cutting the power inside its programs and erases, those of its recovery
 * included. The gaps between cuts run from no operation at all to a few hundred, and the seed
 * picks what each cut leaves behind.
 */

import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { EmulatedChip } from "spi-nor/emulator";
import { CHIPS, seeded } from "../support/rig.js";
import { Glitches } from "./glitches.js";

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
  chip.onOperation = (operation) => {
    if (operation.kind === "erase") awaitingErase = false;
    if (awaitingErase || countdown-- !== 0) return host.glitches.mayStrike(operation);
    const fault = random(12);
    if (fault === 0) host.resets = true;
    else if (fault === 1) chip.stickOutput((host.stuck = random(2)));
    else chip.cutPowerAfter((operation.duration * random(1000)) / 1000);
  };
}

/** The same, and between those faults come dips and misreads, which the host outlives. */
export function planGlitches(chip, random, host) {
  planCut(chip, random, host);
  host.glitches.rarity = [8, 40, 200][random(3)];
  host.glitches.mayStrike();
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

/** False if the call failed for a dip. Nothing else that the host outlives may fail a call. */
async function outlives(call, chip, host) {
  const start = chip.clock.now();
  try {
    await call();
    return true;
  } catch (error) {
    const explained = start <= host.glitches.calmAt && ["NO_CHIP", "VERIFY"].includes(error.code);
    if (!explained || host.cut || "stuck" in host) throw error;
    return false;
  } finally {
    host.glitches.forgetTears();
  }
}

/**
 * `workload(random, cells)` gives `{ sectors, boot(region), step(), resume() }`. `boot` opens the
 * store and checks it; `step` does one piece of work. If a dip fails a step, `resume` goes on with
 * the same handle, and a workload without it boots again. `unchecked` counts the bytes at the
 * region's start whose erases are not read back. The run ends with three starts, each with `steps`
 * steps and no fault.
 */
export async function runWithCuts(workload, { name, seed, cuts, plan = planCut, steps = 10 }) {
  const random = seeded(seed);
  const chip = new EmulatedChip(name, { seed, timing: "random", floating: seed % 2 });
  const glitches = new Glitches(chip, random);
  const work = workload(random, {
    erasesAt: (address) => chip.eraseCount(OFFSET + address),
    dipsAt: (address) => glitches.dipsAt(OFFSET + address),
    peek: (address, length) => chip.peek(OFFSET + address, length),
    poke: (address, bytes) => chip.poke(OFFSET + address, bytes),
    wearOut: (address) => chip.wearOut(OFFSET + address, 64, { stuckAt: 1, bits: 3 }),
  });
  const { sectors, boot, step, resume, unchecked = 0 } = work;
  glitches.uncheckedBelow = OFFSET + unchecked;

  for (let done = 0; ;) {
    const inner = chip.bus();
    const host = { glitches };
    const earlierBreaches = chip.breaches.length;
    // The host loses its power with the chip, except in a dip.
    const bus = {
      hz: inner.hz,
      transfer(head, data, reply) {
        glitches.transfer(inner, head, data, reply);
        if (host.cut || host.resets) throw new HostStopped();
      },
    };
    const persist = async (call) => {
      while (!(await outlives(call, chip, host)));
    };
    chip.onPowerCut = () => (host.cut = true);
    chip.onOperation = undefined;
    glitches.rarity = 0;
    if (done < cuts) plan(chip, random, host);
    try {
      let region;
      await persist(async () => {
        const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
        region = partition(flash, OFFSET, sectors * 4096);
      });
      await persist(() => boot(region));
      while (done < cuts) {
        if (!(await outlives(step, chip, host))) await persist(resume ?? (() => boot(region)));
      }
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
    if (host.cut) done++;
    if (chip.state === "off") chip.powerOn();
  }
  assert.deepEqual(chip.breaches, [], `${name}, seed ${seed}: ${chip.breaches[0]?.message}`);
  return Object.assign(chip, { glitches });
}
