/**
 * Runs a workload while cutting the power inside its programs and erases, those of its recovery
 * included. The gaps between cuts run from no operation at all to a few hundred, and the seed
 * picks what each cut leaves behind.
 */

import assert from "node:assert/strict";
import { EmulatedChip } from "spi-nor/emulator";
import { seeded } from "../support/rig.js";
import { Cells } from "./cells.js";
import { full } from "./editions.js";
import { Glitches } from "./glitches.js";

const OFFSET = 0x8000;
/** Short enough for the next call to meet a chip that is still powering up. */
const RETRY_PAUSE = 150;

class HostStopped extends Error {}

/**
 * A plan gives the function that decides what strikes each operation of one host's life.
 *
 * Erases and header writes are few among the operations, so some cuts seek them out. Now and then
 * the fault is not a cut, but a reset of the host alone or a stuck SO.
 */
function planCut(chip, random, host) {
  let countdown = random([3, 12, 60, 400][random(4)]);
  let awaitingErase = random(4) === 0;
  if (awaitingErase) countdown = random(5);
  return (operation) => {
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
  const strike = planCut(chip, random, host);
  host.glitches.rarity = [8, 40, 200][random(3)];
  host.glitches.mayStrike();
  return strike;
}

/** Cuts inside exactly the operation with this number. `onCut` gets the kinds of all so far. */
export const cutAt = (number, tear, onCut) => (chip) => {
  const kinds = [];
  return ({ kind, duration }) => {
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
    chip.clock.delay(RETRY_PAUSE);
    return false;
  }
}

/**
 * `workload(random, cells)` gives `{ sectors, boot(region, edition), step(), resume() }`. `boot`
 * opens the store and checks it; `step` does one piece of work. If a dip fails a step, `resume`
 * goes on with the same handle, and a workload without it boots again. `unchecked` counts the bytes
 * at the region's start whose erases are not read back, and `beforeErase` is called as each erase
 * starts. The seed picks one of `editions` for each start. The run ends with three starts, each
 * with `steps` steps and no fault.
 */
export async function runWithCuts(workload, options) {
  const { name, seed, cuts, editions = [full], plan = planCut, steps = 10 } = options;
  const random = seeded(seed);
  const chip = new EmulatedChip(name, { seed, timing: "random", floating: seed % 2 });
  const cells = new Cells(chip, OFFSET);
  const glitches = new Glitches(chip, cells, random);
  const work = workload(random, cells);
  const { sectors, step, resume, beforeErase, unchecked = 0 } = work;
  const loaded = editions.map((load) => load(chip));
  glitches.uncheckedBelow = OFFSET + unchecked;

  for (let done = 0; ;) {
    const edition = loaded[loaded.length > 1 ? random(loaded.length) : 0];
    const inner = chip.bus();
    const host = { glitches };
    const earlierBreaches = chip.breaches.length;
    let sending;
    // The host loses its power with the chip, except in a dip.
    const bus = {
      hz: inner.hz,
      transfer(head, data, reply) {
        sending = data;
        glitches.transfer(inner, head, data, reply);
        if (host.cut || host.resets) throw new HostStopped();
      },
    };
    const persist = async (call) => {
      while (!(await outlives(call, chip, host)));
    };
    chip.onPowerCut = () => (host.cut = true);
    glitches.rarity = 0;
    const strike = done < cuts ? plan(chip, random, host) : undefined;
    chip.onOperation = (operation) => {
      if (operation.kind === "erase") beforeErase?.();
      cells.noteOperation(operation, sending);
      strike?.(operation);
    };
    try {
      let region;
      const boot = () => work.boot(region, edition);
      await persist(async () => (region = await edition.connect(bus, OFFSET, sectors * 4096)));
      await persist(boot);
      while (done < cuts) if (!(await outlives(step, chip, host))) await persist(resume ?? boot);
      for (let i = 0; i < steps; i++) await step();
      // Weak bits may show only at a later start.
      if (done === cuts + 2) break;
      chip.cutPower();
    } catch (error) {
      if (!(error instanceof HostStopped || ("stuck" in host && error.code === "NO_CHIP"))) {
        error.message = `${name}, seed ${seed}, after ${done} cuts, ${edition.name}: ${error.message}`;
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
