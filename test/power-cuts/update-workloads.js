/** What the update stores promise, as models that are checked at every start. */

import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { ModelBootloader, MODES } from "../mcuboot/bootloaders.js";
import { imageOfSize } from "../support/mcuboot-image.js";
import { pattern } from "../support/rig.js";
import { HASHES, manifestOf } from "../support/storage.js";
import { EMPTY, UpdateCells } from "./update-cells.js";

const SECTOR = 4096;
const OPTIONS = { ...HASHES, maxAttempts: 2 };

const summary = ({ state, attempts, candidate, confirmed }) =>
  [state, attempts, candidate?.version, confirmed?.version].join();

/** Gives false if `call` failed as `expected`. Any other failure is the harness's to judge. */
const succeeds = (call, expected) =>
  call.then(
    () => true,
    (error) => (expected.test(`${error.code}: ${error.message}`) ? false : Promise.reject(error)),
  );

/** Gives nothing if the store must be formatted: after a format that was cut short, or a lost bank. */
function reopen(opening, formatting, cells) {
  return opening.catch((error) => {
    const mayBeLost = formatting || cells.mayLackHeaders();
    const excused = error.code === "VERIFY" ? mayBeLost : formatting && error.code === "CORRUPT";
    if (!excused) throw error;
  });
}

/** `finish` stages what is sound, and refuses what is wrong. Gives whether it staged. */
async function finish(updates, condition, mayBeSpoiled) {
  if (condition === "sound") return updates.finish().then(() => true);
  const staged = await succeeds(updates.finish(), /^VERIFY: the (MCUboot )?image/);
  assert.ok(mayBeSpoiled, `the download is ${condition}, without a dip`);
  assert.ok(!staged || condition !== "wrong", "a wrong image was staged");
  return staged;
}

const slotsWorkload = (slots) => (random, rawCells) => {
  const sectors = 6 * slots + 2;
  const options = { ...OPTIONS, slots };
  const cells = new UpdateCells(rawCells, sectors);
  const images = new Map();
  /** Versions that the journal named when it had weak records. Their slots may have moved on. */
  const doubted = new Set();
  let allowed = [summary(EMPTY)];
  let formatting = false;
  let region;
  let edition;
  let updates;
  let sending;
  let offset;
  let accepted = 0;

  function conditionOf({ version }) {
    const { slot, candidate } = updates.status();
    const index = version === candidate?.version ? slot : slots - 1 - slot;
    return cells.condition(index * updates.capacity, images.get(version));
  }

  /** The call takes the state from what it is to one of `changes`, and through nothing else. */
  async function transition(changes, call) {
    const before = updates.status();
    allowed = [{}, ...changes].map((change) => summary({ ...before, ...change }));
    const result = await call();
    const after = summary(updates.status());
    assert.ok(allowed.includes(after, 1), `${after} is not in ${allowed.slice(1).join(" ")}`);
    allowed = [after];
    return result;
  }

  async function send() {
    if (!sending) {
      const image = pattern(1 + random(24000), random(1e6));
      sending = manifestOf(image, `1.${images.size}`);
      images.set(sending.version, image);
      accepted = 0;
    }
    if (offset === undefined) {
      const change = { state: "receiving", attempts: 0, candidate: sending };
      offset = await transition([change], () => updates.begin(sending));
      assert.ok(accepted - offset <= 8192, "resumed too far back");
      accepted = offset;
      if (!offset) cells.forgetSlotDips();
    } else if (offset < sending.size) {
      const from = random(4) ? offset : random(offset);
      const chunk = images.get(sending.version).subarray(from, from + [20, 700, 16384][random(3)]);
      await updates.write(chunk, from);
      accepted = offset = Math.max(offset, from + chunk.length);
    } else {
      const condition = conditionOf(sending);
      const mayBeSpoiled = cells.hadSlotDips() || doubted.has(sending.version);
      const changes = [{ state: "staged" }, ...(condition === "sound" ? [] : [{}])];
      if (condition !== "sound") accepted = 0;
      offset = undefined;
      await transition(changes, () => finish(updates, condition, mayBeSpoiled));
    }
  }

  function start({ attempts, candidate }) {
    const condition = conditionOf(candidate);
    const changes = [];
    if (attempts < 2 && condition !== "wrong")
      changes.push({ state: "trial", attempts: attempts + 1 });
    if (attempts >= 2 || condition !== "sound") changes.push({ state: "rolledBack" });
    return transition(changes, () => updates.boot());
  }

  async function format() {
    formatting = true;
    sending = offset = undefined;
    allowed.push(summary(EMPTY));
    updates = await edition.formatUpdates(region, options);
    allowed = [summary(EMPTY)];
    formatting = false;
  }

  async function checkImageToRun() {
    const { state, candidate, confirmed, image } = updates.status();
    const kept = slots === 2 || state === "confirmed" ? confirmed : undefined;
    assert.equal(
      image?.version,
      (state === "staged" || state === "trial" ? candidate : kept)?.version,
    );
    if (!image) return;
    const condition = conditionOf(image);
    if (condition === "weak") return;
    if (condition !== "sound") {
      assert.ok(doubted.has(image.version), `the image to run is ${condition}`);
      const passed = await succeeds(updates.check(), /^VERIFY/);
      return assert.ok(!passed || condition === "torn", "a wrong image passed its check");
    }
    // A reading can be the one that is disturbed.
    for (let tries = 0; ; tries++) {
      if (isDeepStrictEqual(await updates.read(0, image.size), images.get(image.version))) return;
      assert.ok(tries < 5, "the image to run is misread");
    }
  }

  return {
    sectors,
    unchecked: (sectors - 2) * SECTOR,
    beforeErase: () => cells.noteFallbacks(),
    async boot(...given) {
      [region, edition] = given;
      updates = await reopen(edition.openUpdates(region, options), formatting, cells);
      if (!updates) await format();
      formatting = false;
      const status = updates.status();
      const fallbacks = cells.takeFallbacks();
      const possible = [...allowed, ...fallbacks.map(summary)];
      assert.ok(
        possible.includes(summary(status)),
        `${summary(status)} is not in ${possible.join(" ")}`,
      );
      if (!allowed.includes(summary(status))) {
        for (const manifest of [status.candidate, status.confirmed]) doubted.add(manifest?.version);
      }
      if (fallbacks.length) accepted = 0;
      allowed = [summary(status)];
      offset = undefined;
      await checkImageToRun();
    },
    step() {
      const status = updates.status();
      const { state, candidate } = status;
      if (!random(150)) return format();
      if (state !== "staged" && state !== "trial") return send();
      sending = offset = undefined;
      const choice = random(8);
      if (choice === 0) return transition([{ state: "rolledBack" }], () => updates.rollback());
      if (choice >= 4 || state !== "trial") return start(status);
      const change = { state: "confirmed", candidate: undefined, confirmed: candidate };
      return transition([change], () => updates.confirm());
    },
  };
};

export const otaWorkload = slotsWorkload(2);
export const otaOneSlotWorkload = slotsWorkload(1);

/** In these states the journal keeps `begin` from a slot that MCUboot has had. */
const guards = ({ state, received, candidate }) =>
  state === "staged" || (state === "receiving" && received === candidate?.size);

/** Each start runs the bootloader. Firmware on trial either confirms itself, or tries for the slot. */
export const mcubootWorkload = (random, rawCells) => {
  const { peek, poke, leftWeak } = rawCells;
  const slotSize = 5 * SECTOR;
  const sectors = slotSize / SECTOR + 2;
  const cells = new UpdateCells(rawCells, sectors);
  const known = [1, 2, 3, 4, 5, 6].map((seed) => imageOfSize([700, 4096, 6000][seed % 3], seed));
  const build = { mode: MODES[random(3)], known };
  const options = { ...OPTIONS, ...build };
  const bootloader = new ModelBootloader(build, known[0]);
  let confirmed = known[0];
  /** The images that the next start may run, besides the confirmed one. */
  let offered = [];
  let promised;
  let formatting = false;
  /** The journal may have gone back to a download whose bytes the slot no longer holds. */
  let doubted = false;
  let region;
  let edition;
  let updates;

  const hasWeakMagic = () => leftWeak(slotSize - 16, 16);

  function confirm() {
    bootloader.confirm();
    confirmed = bootloader.running;
  }

  async function format() {
    formatting = true;
    updates = await edition.formatMcuboot(region, options);
    formatting = false;
  }

  async function change(image) {
    promised = undefined;
    offered.push(image);
    if (image) {
      const offset = await updates.begin(manifestOf(image));
      if (!offset) {
        cells.forgetSlotDips();
        doubted = false;
      }
      await updates.write(image.subarray(offset), offset);
      const condition = cells.condition(bootloader.imageAt, image);
      if (!(await finish(updates, condition, cells.hadSlotDips() || doubted))) return;
    } else await updates.cancel();
    offered = [(promised = image)];
  }

  async function step() {
    if (!bootloader.runs(confirmed)) {
      if (!random(2)) {
        const begun = await succeeds(updates.begin(manifestOf(confirmed)), /^BUSY/);
        return assert.ok(!begun, "the image to revert to is not guarded");
      }
      confirm();
    }
    await updates.release();
    const choice = random(30);
    if (choice === 0) return format();
    const others = known.filter((image) => image !== confirmed);
    const image = choice < 6 ? undefined : others[random(others.length)];
    // A weak magic can be there for `release`, and then gone, as if MCUboot had had the slot.
    return hasWeakMagic() ? succeeds(change(image), /^BUSY/) : change(image);
  }

  function runBootloader() {
    const isWeak =
      promised && (hasWeakMagic() || leftWeak(0, bootloader.imageAt + promised.length));
    const before = peek(0, slotSize);
    const slot = before.slice();
    bootloader.boot(slot);
    if (Buffer.compare(slot, before)) poke(0, slot);
    const allowed = promised && !isWeak ? [promised] : [confirmed, ...offered];
    assert.ok(allowed.includes(bootloader.running), "the wrong image runs");
    promised = undefined;
    offered = [];
  }

  return {
    sectors,
    unchecked: slotSize - SECTOR,
    beforeErase: () => cells.noteFallbacks(),
    async boot(...given) {
      [region, edition] = given;
      runBootloader();
      // After a format that is cut short, the journal knows nothing of a swap.
      if (formatting) confirm();
      updates = await reopen(edition.openMcuboot(region, options), formatting, cells);
      if (!updates) {
        confirm();
        await format();
      }
      formatting = false;
      const fallbacks = cells.takeFallbacks();
      doubted ||= fallbacks.length > 0;
      if (!fallbacks.every(guards)) confirm();
    },
    step,
  };
};
