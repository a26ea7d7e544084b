/** The rows of the Pico's benchmark. `prepare` fills the chip on the host, and may give details. */

import { createHash } from "node:crypto";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { KiB, pattern } from "../../test/support/rig.js";

const SCANNED = 600;
/** The limit that docs/api.md states. */
const WAITING = 225;

async function fillLog(flash, records) {
  const log = await openLog(partition(flash, 0, 256 * KiB));
  // A board without a battery starts its clock at 0, and so do these times.
  for (let time = 0; time < records; time++) await log.append(pattern(16), time);
  return { records };
}

async function fillWithJson(flash) {
  const log = await openLog(partition(flash, 0, 256 * KiB));
  for (let time = 0; time < SCANNED; time++) await log.appendJSON({ count: 1, t: 21.5 }, time);
  return { records: SCANNED };
}

async function hundredKeys(flash) {
  const settings = await openSettings(partition(flash, 0, 8 * KiB));
  await settings.update(Array.from({ length: 100 }, (_, i) => [`key ${i}`, "value"]));
}

async function twentyKeys(flash) {
  const settings = await openSettings(partition(flash, 0, 8 * KiB));
  for (let i = 0; i < 20; i++) await settings.set(`key ${i}`, `value ${i}`);
  return settings;
}

/** Leaves the bank as it was just before a set had to compact it. */
async function fullBank(flash, chip) {
  const settings = await twentyKeys(flash);
  const start = chip.peek(0, 8 * KiB);
  const erases = chip.stats.erases;
  let before = start;
  for (let i = 0; chip.stats.erases === erases; i++) {
    before = chip.peek(0, 8 * KiB);
    await settings.set(`key ${i % 20}`, `value ${i}`);
  }
  chip.poke(0, before);
}

function imageManifest() {
  const size = 64 * KiB;
  const sha256 = createHash("sha256").update(Buffer.alloc(size, 0x5a)).digest("hex");
  return { manifest: { version: "1.0.0", size, sha256 } };
}

const withKeys = async (flash) => void (await twentyKeys(flash));

/** `target` is in milliseconds, as is the `budget` of a row that misses it. A row with a `turn` misses the usual longest one, and is held to that. `bare` rows are also done with bare SPI calls. */
export const JOBS = {
  read: { title: "read 16 bytes", target: 1, bare: true },
  longRead: { title: "read 64 KiB", target: 70, bare: true },
  page: { title: "write a page", target: 1.6, budget: 1.8, bare: true },
  longWrite: { title: "write 64 KiB", target: 350, bare: true },
  append: {
    title: "append 16 bytes, mean of 160",
    target: 2,
    budget: 2.2,
    bare: true,
    prepare: (flash) => fillLog(flash, 1),
  },
  batch: {
    title: "a batch of 2,000, a record",
    target: 1.5,
    turn: 52,
    prepare: (flash) => fillLog(flash, 1),
  },
  mixedBatch: {
    title: "a batch of 300 that differ, a record",
    target: 1.5,
    turn: 18,
    prepare: (flash) => fillLog(flash, 1),
  },
  waiting: {
    title: `${WAITING} appends that wait, each`,
    turn: 12,
    prepare: () => ({ calls: WAITING }),
  },
  iterate: { title: "for await, a record", target: 1, prepare: (flash) => fillLog(flash, SCANNED) },
  iterateJson: { title: "the same, as JSON", target: 1.1, prepare: fillWithJson },
  scan: {
    title: "scan, a record",
    target: 0.4,
    bare: true,
    prepare: (flash) => fillLog(flash, SCANNED),
  },
  openFull: {
    title: "open a full 256 KiB log",
    target: 60,
    prepare: (flash) => fillLog(flash, 12_000),
  },
  openBlank: { title: "open a blank 256 KiB log", target: 700, bare: true },
  get: { title: "settings get, 20 keys", target: 3, prepare: withKeys },
  set: { title: "settings set, 20 keys", target: 10, prepare: withKeys },
  update: { title: "settings update of 100 keys", prepare: hundredKeys },
  list: { title: "settings list of 100 keys", prepare: hundredKeys },
  compact: { title: "the set that compacts", target: 150, prepare: fullBank },
  stage: { title: "stage 64 KiB", target: 600, budget: 650, bare: true, prepare: imageManifest },
  memory: { prepare: withKeys },
};
