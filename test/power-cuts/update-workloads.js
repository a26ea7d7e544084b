/** What the two kinds of update store promise, as models that are checked at every start. */

import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { formatMcuboot, openMcuboot } from "spi-nor/mcuboot";
import { formatUpdates, openUpdates } from "spi-nor/ota";
import { ModelBootloader, MODES } from "../mcuboot/bootloaders.js";
import { imageOfSize } from "../support/mcuboot-image.js";
import { pattern } from "../support/rig.js";
import { HASHES, manifestOf } from "../support/storage.js";

const OPTIONS = { ...HASHES, maxAttempts: 2 };

const summary = ({ state, attempts, candidate, confirmed }) =>
  [state, attempts, candidate?.version, confirmed?.version].join();
const EMPTY = summary({ state: "empty", attempts: 0 });

/** Only a format that was cut short may leave CORRUPT, so `format` is given only after one. */
function reopen(region, open, format, more) {
  const options = { ...OPTIONS, ...more };
  return open(region, options).catch((error) =>
    format && error.code === "CORRUPT" ? format(region, options) : Promise.reject(error),
  );
}

/**
 * Nothing but `finish` reads a slot back, so a dip there may spoil the download. The function that
 * this gives is for just before `finish`. It makes the cells of the sectors that a dip has struck
 * firm, as the harness does for what is read back at once, and says whether they are wrong.
 */
function watchDips({ dipsAt, peek, poke }) {
  const seen = new Map();
  return (address, image) => {
    let spoiled = false;
    for (let at = 0; at < image.length; at += 4096) {
      const wanted = image.subarray(at, at + 4096);
      const dips = dipsAt(address + at);
      if (dips === (seen.get(address + at) ?? 0)) continue;
      const found = peek(address + at, wanted.length);
      poke(address + at, found);
      if (isDeepStrictEqual(found, wanted)) seen.set(address + at, dips);
      else spoiled = true;
    }
    return spoiled;
  };
}

/** For `assert.rejects`. A failure with any other code is the harness's to judge. */
const failsWith = (code) => (error) => {
  if (error.code !== code) throw error;
  return true;
};

export const otaWorkload = (random, cells) => {
  const isSpoiled = watchDips(cells);
  const images = new Map();
  let allowed = [EMPTY];
  let formatting = false;
  let place;
  let updates;
  let sending;
  let offset;
  let accepted = 0;

  /** The call takes the state from what it is to `change`, and through nothing else. */
  async function transition(change, call) {
    const before = updates.status();
    allowed = [summary(before), summary({ ...before, ...change })];
    const result = await call();
    allowed.shift();
    assert.equal(summary(updates.status()), allowed[0]);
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
      offset = await transition(change, () => updates.begin(sending));
      assert.ok(accepted - offset <= 8192, "resumed too far back");
      accepted = offset;
    } else if (offset < sending.size) {
      const from = random(4) ? offset : random(offset);
      const chunk = images.get(sending.version).subarray(from, from + [20, 700, 16384][random(3)]);
      await updates.write(chunk, from);
      accepted = offset = Math.max(offset, from + chunk.length);
    } else {
      const address = updates.status().slot * updates.capacity;
      if (!isSpoiled(address, images.get(sending.version))) {
        return transition({ state: "staged" }, () => updates.finish());
      }
      accepted = 0;
      offset = undefined;
      await assert.rejects(updates.finish(), failsWith("VERIFY"));
    }
  }

  async function format() {
    formatting = true;
    sending = offset = undefined;
    allowed = [allowed[0], EMPTY];
    updates = await formatUpdates(place, OPTIONS);
    allowed = [EMPTY];
    formatting = false;
  }

  return {
    sectors: 14,
    unchecked: 12 * 4096,
    async boot(region) {
      place = region;
      updates = await reopen(region, openUpdates, formatting && formatUpdates);
      formatting = false;
      const { image } = updates.status();
      assert.ok(
        allowed.includes(summary(updates.status())),
        `${summary(updates.status())} is not in ${allowed}`,
      );
      allowed = [summary(updates.status())];
      for (let tries = 0; image; tries++) {
        const found = await updates.read(0, image.size);
        if (isDeepStrictEqual(found, images.get(image.version))) break;
        // This reading can be the one that is disturbed.
        assert.ok(tries < 5, "the image to run is damaged");
      }
      offset = undefined;
    },
    step() {
      const { state, attempts, candidate } = updates.status();
      if (!random(150)) return format();
      if (state !== "staged" && state !== "trial") return send();
      sending = offset = undefined;
      const choice = random(8);
      if (choice === 0) return transition({ state: "rolledBack" }, () => updates.rollback());
      if (choice < 4 && state === "trial") {
        return transition({ state: "confirmed", candidate: undefined, confirmed: candidate }, () =>
          updates.confirm(),
        );
      }
      const change =
        attempts < 2 ? { state: "trial", attempts: attempts + 1 } : { state: "rolledBack" };
      return transition(change, () => updates.boot());
    },
  };
};

/** Each start runs the bootloader. Firmware on trial either confirms itself, or tries for the slot. */
export const mcubootWorkload = (random, cells) => {
  const { peek, poke } = cells;
  const isSpoiled = watchDips(cells);
  const slotSize = 5 * 4096;
  const known = [1, 2, 3, 4, 5, 6].map((seed) => imageOfSize([700, 4096, 6000][seed % 3], seed));
  const build = { mode: MODES[random(3)], known };
  const bootloader = new ModelBootloader(build, known[0]);
  let confirmed = known[0];
  /** The images that the next start may run, besides the confirmed one. */
  let offered = [];
  let promised;
  let formatting = false;
  let place;
  let updates;

  /** After a format that is cut short, the journal knows nothing of a swap. */
  async function format() {
    formatting = true;
    updates = await formatMcuboot(place, { ...OPTIONS, ...build });
    formatting = false;
  }

  async function change(image) {
    promised = undefined;
    offered.push(image);
    if (image) {
      const offset = await updates.begin(manifestOf(image));
      await updates.write(image.subarray(offset), offset);
      if (isSpoiled(bootloader.imageAt, image))
        return assert.rejects(updates.finish(), failsWith("VERIFY"));
      await updates.finish();
    } else await updates.cancel();
    offered = [(promised = image)];
  }

  async function step() {
    if (!bootloader.runs(confirmed)) {
      if (!random(2))
        return assert.rejects(updates.begin(manifestOf(confirmed)), failsWith("BUSY"));
      bootloader.confirm();
      confirmed = bootloader.running;
    }
    await updates.release();
    const choice = random(30);
    if (choice === 0) return format();
    const others = known.filter((image) => image !== confirmed);
    return change(choice < 6 ? undefined : others[random(others.length)]);
  }

  return {
    sectors: slotSize / 4096 + 2,
    unchecked: slotSize - 4096,
    async boot(region) {
      const before = peek(0, slotSize);
      const slot = before.slice();
      bootloader.boot(slot);
      if (Buffer.compare(slot, before)) poke(0, slot);
      const allowed = promised ? [promised] : [confirmed, ...offered];
      assert.ok(allowed.includes(bootloader.running), "the wrong image runs");
      promised = undefined;
      offered = [];
      if (formatting) {
        bootloader.confirm();
        confirmed = bootloader.running;
      }
      place = region;
      updates = await reopen(region, openMcuboot, formatting && formatMcuboot, build);
      formatting = false;
    },
    step,
  };
};
