import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { KiB, pattern, rig } from "../test/support/rig.js";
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

/** Keeps the largest buffer that passes to or from the flash, the caller's image aside. */
function watchBuffers(flash, image) {
  const seen = { largest: 0 };
  for (const method of ["read", "write"]) {
    const inner = flash[method].bind(flash);
    flash[method] = (address, what, options) => {
      if (what.buffer !== image.buffer)
        seen.largest = Math.max(seen.largest, what.buffer?.byteLength ?? what);
      return inner(address, what, options);
    };
  }
  return seen;
}

async function benchOta() {
  section("OTA: 512 KiB, 20 MHz; the limit is the fastest erase, the program and one read");
  const image = pattern(512 * KiB);
  let largest = 0;
  for (const name of ["LE25S161", "GPR25L1603E"]) {
    for (const chunk of [20, 16 * KiB]) {
      const { flash, clock } = await rig(name);
      const seen = watchBuffers(flash, image);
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
  await benchOta();
}
