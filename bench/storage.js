import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { CHIPS, emulate, KiB, pattern, plainBus, rig } from "../test/support/rig.js";
import { HASHES, manifestOf, stage } from "../test/support/storage.js";
import { limitsOf } from "./driver.js";
import { figure, section, timed } from "./report.js";

const RECORDS = 100_000;

async function readsToOpen(chip, region) {
  chip.resetStats();
  await openLog(region);
  return chip.stats.reads;
}

async function benchLog() {
  section("Log: LE25S161, 20 MHz, 100,000 records of 16 bytes, each durable before the next");
  const data = pattern(16);
  for (const size of [256 * KiB, 2048 * KiB]) {
    const { chip, flash, clock } = await rig("LE25S161");
    const region = partition(flash, 0, size);
    const log = await openLog(region);
    let worstOpen = await readsToOpen(chip, region);
    let chipTime = 0;
    let erases = 0;
    let elapsed = 0;
    for (let i = 0; i < RECORDS; i += 1000) {
      chip.resetStats();
      elapsed += await timed(clock, async () => {
        for (let n = i; n < i + 1000; n++) await log.append(data, 1.8e12 + 1000 * n);
      });
      chipTime += chip.stats.busyTime + chip.stats.wireTime;
      erases += chip.stats.erases;
      worstOpen = Math.max(worstOpen, await readsToOpen(chip, region));
    }
    if (size === 256 * KiB) {
      figure("chip and wire time a record", chipTime / RECORDS, "µs", { atMost: 300 });
      figure("elapsed time a record", elapsed / RECORDS, "µs");
      figure("erases per 1,000 records", (1000 * erases) / RECORDS, "", { atMost: 6.6 });
    }
    figure(`most reads to open, ${size / KiB} KiB`, worstOpen, "", { atMost: 64 });
  }
}

async function benchRange() {
  const { chip, flash, clock } = await rig("LE25S161");
  const log = await openLog(partition(flash, 0, 1024 * KiB));
  const count = 38_000;
  const data = pattern(16);
  await log.appendBatch(Array.from({ length: count }, (_, time) => ({ data, time })));
  for (const timesRise of [false, true]) {
    let worst = 0;
    for (let fromTime = 0; fromTime < count - 10; fromTime += timesRise ? 997 : count) {
      for (const newestFirst of [false, true]) {
        let found = 0;
        chip.resetStats();
        await log.forEach(() => found++, {
          fromTime,
          toTime: fromTime + 9,
          timesRise,
          newestFirst,
        });
        assert.equal(found, 10);
        worst = Math.max(worst, chip.stats.wireTime / 1000);
      }
    }
    const label = `ten records out of 1 MiB${timesRise ? ", with timesRise" : ""}, on the wire`;
    figure(label, worst, "ms", timesRise ? { atMost: 5 } : {});
  }
  figure("longest block", clock.longestBlock / 1000, "ms", { atMost: 5 });
}

/** Chip and wire milliseconds of each call, in a store whose keys fill two thirds of a bank. */
async function settingsCosts(keys) {
  const { chip, flash } = await rig("LE25S161");
  const region = partition(flash, 0, (keys / 100) * 2 * 4096);
  let settings = await openSettings(region);
  const cost = async (call) => {
    chip.resetStats();
    await call();
    return (chip.stats.busyTime + chip.stats.wireTime) / 1000;
  };
  for (let i = 0; i < keys; i++) await settings.set(`key ${1000 + i}`, "value");
  const costs = {
    open: await cost(async () => (settings = await openSettings(region))),
    get: await cost(() => settings.get("key 1100")),
    list: await cost(() => settings.list()),
  };
  for (let i = 0; !chip.stats.erases; i++) {
    costs.compact = await cost(() => settings.set("key 1000", `${i}`));
  }
  return costs;
}

async function benchSettings() {
  section("Settings: LE25S161, 20 MHz, chip and wire time");
  const [few, many] = [await settingsCosts(200), await settingsCosts(2000)];
  for (const call of Object.keys(few)) {
    figure(`${call}, 200 keys`, few[call], "ms");
    figure(`${call}, 2,000 keys`, many[call], "ms");
    // To the hundredth, since the sums carry rounding errors.
    const growth = +(many[call] / few[call]).toFixed(2);
    figure(`${call}, ten times the keys`, growth, "x", { atMost: call === "get" ? 1 : 10.5 });
  }
}

/** Opens the chip on a bus that notes the largest buffer to pass, the caller's image aside. */
async function watchedRig(name, image) {
  const chip = emulate(name);
  const seen = { largest: 0 };
  const bus = plainBus(chip, (head, data, reply) => {
    const { buffer } = data ?? reply ?? head;
    if (buffer !== image.buffer) seen.largest = Math.max(seen.largest, buffer.byteLength);
  });
  const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
  return { flash, clock: chip.clock, seen };
}

async function benchOta() {
  section("OTA: 512 KiB, 20 MHz; the limit is the fastest erase, the program and one read");
  const image = pattern(512 * KiB);
  let largest = 0;
  for (const name of ["LE25S161", "GPR25L1603E"]) {
    for (const chunk of [20, 16 * KiB]) {
      const { flash, clock, seen } = await watchedRig(name, image);
      const updates = await openUpdates(flash, HASHES);
      const { erase, program, read } = limitsOf(name);
      const elapsed = await timed(clock, () => stage(updates, image, manifestOf(image), chunk));
      figure(
        `${name}, chunks of ${chunk} bytes`,
        elapsed / (8 * (erase + program + read)),
        "x limit",
        { atMost: 1.15 },
      );
      largest = Math.max(largest, seen.largest);
    }
  }
  figure("largest buffer of its own", largest, "bytes", { atMost: 2048 - 256 - 512 });
}

export async function benchStorage() {
  await benchLog();
  await benchRange();
  await benchSettings();
  await benchOta();
}
