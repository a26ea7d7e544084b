/** What each store promises, as a model that is checked at every start. */

import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { pattern } from "../support/rig.js";
import { HASHES, manifestOf, readLog, readSettings } from "../support/storage.js";

function payload(random, longest) {
  const length = random(10) ? random(40) : random(longest);
  // Runs of FFh leave no trace on the flash, and A5h is the byte that starts a record.
  return random(5)
    ? pattern(length, random(1e6))
    : new Uint8Array(length).fill([0xff, 0xa5][random(2)]);
}

export const logWorkload = (random, { erasesAt, wearOut }) => {
  const sectors = 2 + random(5);
  const whenFull = random(3) ? "overwrite" : "refuse";
  const worn = sectors > 4 && random(2) ? [random(sectors)] : [];
  for (const sector of worn) wearOut(sector * 4096 + random(4032));
  /** Everything ever handed to the log, by its time, which is unique. */
  const sent = new Map();
  const idsByTime = new Map();
  let acknowledged = [];
  const erasesWhenWritten = new Map();
  const erasesOf = (id) => erasesAt(id % (sectors * 4096));
  let cursors = [0];
  let clearedTo = 0;
  let maybeClearedTo = 0;
  let maxErases = 0;
  let time = 0;
  let log;

  async function boot(region) {
    log = await openLog(region, { whenFull });
    const found = await readLog(log);
    found.forEach((record, i) => {
      assert.deepEqual(record.data, sent.get(record.time), "a damaged record was returned");
      assert.equal(record.id, idsByTime.get(record.time) ?? record.id, "an id changed");
      idsByTime.set(record.time, record.id);
      assert.ok(record.id > (i ? found[i - 1].id : clearedTo), "ids must rise, and clearing last");
    });
    assert.ok(cursors.includes(log.cursor), "the cursor was lost");

    // What is missing must be the oldest: from a sector that the ring has come round to again.
    const ids = new Set(found.map((record) => record.id));
    const { maxErases: laps, mostWorn } = log.wear();
    const overwrittenBelow = (laps * sectors + mostWorn - sectors) * 4096;
    const missing = acknowledged.filter((id) => !ids.has(id) && id > maybeClearedTo);
    for (const id of missing) {
      // The byte that announces an erase can be torn too. Then only the chip knows that it began.
      const unannounced = id < overwrittenBelow + 4096 && erasesOf(id) > erasesWhenWritten.get(id);
      assert.ok(id < overwrittenBelow || unannounced, `acknowledged record ${id} was lost`);
      assert.ok(whenFull === "overwrite" || id <= highestCursor, `record ${id} was not uploaded`);
      const hole = acknowledged.some((older) => older < id && ids.has(older));
      assert.ok(!hole || id >= overwrittenBelow, "the log has a hole");
    }
    assert.ok(laps >= maxErases, "erase counts were lost");
    acknowledged = acknowledged.filter((id) => id >= overwrittenBelow - 4096);
    assert.ok(
      log.wear().retired.every((sector) => worn.includes(sector)),
      "a sound sector was retired",
    );
  }

  let highestCursor = 0;
  let lastId = 0;
  async function upload() {
    cursors.push(lastId);
    highestCursor = lastId;
    await log.setCursor(lastId);
    cursors = [lastId];
  }

  async function append(count) {
    const records = Array.from({ length: count }, () => ({
      data: payload(random, 900),
      time: (time += random(50) ? 1000 : 2 ** 31 + 0.5),
    }));
    for (const record of records) sent.set(record.time, record.data);
    const ids =
      count > 1 ? await log.appendBatch(records) : [await log.append(records[0].data, time)];
    ids.forEach((id, i) => {
      assert.ok(id > lastId, "ids must rise");
      idsByTime.set(records[i].time, (lastId = id));
      erasesWhenWritten.set(id, erasesOf(id));
    });
    acknowledged.push(...ids);
    maxErases = log.wear().maxErases - 1;
  }

  async function step() {
    const choice = random(100);
    if (choice < 3)
      return log.eraseAhead().catch((error) => error.code === "FULL" || Promise.reject(error));
    if (choice < 6) return upload().catch(whenRefused);
    if (choice < 7 && !random(3)) return clear();
    return append(choice < 15 ? 2 + random(20) : 1).catch(whenRefused);
  }

  async function clear() {
    maybeClearedTo = lastId;
    await log.clear();
    clearedTo = lastId;
  }

  // Records that were never acknowledged count too, so upload whatever the log has.
  async function whenRefused(error) {
    if (error.code !== "FULL" || whenFull !== "refuse") throw error;
    await log.forEach(({ id }) => ((lastId = Math.max(lastId, id)), false), { newestFirst: true });
    await upload();
  }

  return { sectors, boot, step };
};

export const settingsWorkload = (random, { wearOut }) => {
  const keys = Array.from({ length: 3 + random(30) }, (_, i) => `key ${i}`);
  const padding = " ".repeat(random(2) * 250);
  const sectors = 2 + 2 * random(2);
  // Past where a snapshot reaches: the settings have no way round a bank that cannot take one.
  if (sectors === 4 && !padding && random(2)) wearOut(6000 + random(2000));
  /** The states that the store may be in: one, or two while a change is under way. */
  let allowed = [new Map()];
  let settings;

  return {
    sectors,
    async boot(region) {
      settings = await openSettings(region);
      const found = await readSettings(settings);
      assert.ok(
        allowed.some((state) => isDeepStrictEqual(state, found)),
        "a change was lost or split",
      );
      allowed = [found];
    },
    async step() {
      const before = allowed[0];
      const changes = Array.from({ length: random(4) ? 1 : 2 + random(3) }, () => {
        const key = keys[random(keys.length)];
        return [
          key,
          [undefined, before.get(key), `text ${random(1000)}${padding}`, payload(random, 600)][
            random(4)
          ],
        ];
      });
      const after = new Map(before);
      for (const [key, value] of changes) {
        if (value === undefined) after.delete(key);
        else after.set(key, value);
      }
      allowed = [before, after];
      const isFull = (error) => (error.code === "FULL" ? before : Promise.reject(error));
      allowed = [await settings.update(changes).then(() => after, isFull)];
    },
  };
};

export const otaWorkload = (random) => {
  const images = new Map();
  const summary = ({ state, attempts, candidate, confirmed }) =>
    [state, attempts, candidate?.version, confirmed?.version].join();
  let allowed = [summary({ state: "empty", attempts: 0 })];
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
      const chunk = images
        .get(sending.version)
        .subarray(offset, offset + [20, 700, 16384][random(3)]);
      await updates.write(chunk);
      accepted = offset += chunk.length;
    } else await transition({ state: "staged" }, () => updates.finish());
  }

  return {
    sectors: 14,
    async boot(region) {
      updates = await openUpdates(region, { ...HASHES, maxAttempts: 2 });
      const { image } = updates.status();
      assert.ok(
        allowed.includes(summary(updates.status())),
        `${summary(updates.status())} is not in ${allowed}`,
      );
      allowed = [summary(updates.status())];
      if (image) assert.deepEqual(await updates.read(0, image.size), images.get(image.version));
      offset = undefined;
    },
    step() {
      const { state, attempts, candidate } = updates.status();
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

export const WORKLOADS = { log: logWorkload, settings: settingsWorkload, ota: otaWorkload };
