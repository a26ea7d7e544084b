/** The jobs, done with the package as an app would. The host has prepared the chip for each. */

import { measure, sleep, wiring } from "pico";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { createSha256, sha256 } from "spi-nor/moddable/update";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";

const KiB = 1024;
const filled = (length) => new Uint8Array(length).fill(0x5a);
const region = async (size) => partition(await connect(wiring), 0, size);

const repeat = (name, count, job) =>
  measure(name, count, async () => {
    for (let i = 0; i < count; i++) await job(i);
  });

/** As an app that appends from a timer would: the event loop has a turn between calls. */
async function oneByOne(name, count, job) {
  for (let i = 0; i < count; i++) {
    await measure(name, 1, () => job(i));
    await sleep(0);
  }
}

export default Object.freeze({
  async read() {
    const flash = await connect(wiring);
    await repeat("read", 50, (i) => flash.read(16 * i, 16));
  },

  async longRead() {
    const flash = await connect(wiring);
    const buffer = new Uint8Array(64 * KiB);
    await measure("longRead", 1, () => flash.read(0, buffer));
  },

  async page() {
    const flash = await connect(wiring);
    const page = filled(256);
    await repeat("page", 32, (i) => flash.write(256 * i, page));
  },

  async longWrite() {
    const flash = await connect(wiring);
    const data = filled(64 * KiB);
    await measure("longWrite", 1, () => flash.write(0, data));
  },

  async append() {
    const log = await openLog(await region(256 * KiB));
    const record = filled(16);
    await repeat("append", 160, () => log.append(record));
  },

  /** The array holds one record 2,000 times: as many objects would not fit the heap. */
  async batch() {
    const log = await openLog(await region(256 * KiB));
    const record = { data: filled(16) };
    const records = Array.from({ length: 2000 }, () => record);
    const ids = await measure("batch", records.length, () => log.appendBatch(records));
    if (ids.length !== records.length || !ids.at(-1)) throw new Error("ids are missing");
  },

  async mixedBatch() {
    const log = await openLog(await region(256 * KiB));
    const records = Array.from({ length: 300 }, (_, time) => ({
      data: filled(16).fill(time),
      time,
    }));
    await measure("mixedBatch", records.length, () => log.appendBatch(records));
  },

  async waiting({ calls }) {
    const log = await openLog(await region(256 * KiB));
    const record = filled(16);
    let last;
    for (let i = 0; i < calls; i++) last = log.append(record);
    await measure("waiting", calls, () => last);
  },

  async iterate({ records }) {
    const log = await openLog(await region(256 * KiB));
    let seen = 0;
    await measure("iterate", records, async () => {
      for await (const { data } of log.records()) seen += data.length;
    });
    if (seen !== 16 * records) throw new Error(`${seen} bytes were seen`);
  },

  async iterateJson({ records }) {
    const log = await openLog(await region(256 * KiB));
    let seen = 0;
    await measure("iterateJson", records, async () => {
      for await (const { data } of log.records({ as: "json" })) seen += data.count;
    });
    if (seen !== records) throw new Error(`${seen} records were seen`);
  },

  async scan({ records }) {
    const log = await openLog(await region(256 * KiB));
    let seen = 0;
    await measure("scan", records, () => log.forEach(() => void seen++));
    if (seen !== records) throw new Error(`${seen} records were seen`);
  },

  async openFull() {
    const full = await region(256 * KiB);
    await measure("openFull", 1, () => openLog(full));
  },

  async openBlank() {
    const blank = await region(256 * KiB);
    await measure("openBlank", 1, () => openLog(blank));
  },

  async get() {
    const settings = await openSettings(await region(8 * KiB));
    const keys = await settings.list();
    await repeat("get", keys.length, (i) => settings.get(keys[i]));
  },

  async set() {
    const settings = await openSettings(await region(8 * KiB));
    const keys = await settings.list();
    await repeat("set", keys.length, (i) => settings.set(keys[i], "another value"));
  },

  async update() {
    const settings = await openSettings(await region(8 * KiB));
    const changes = (await settings.list()).map((key) => [key, "other"]);
    await measure("update", 1, () => settings.update(changes));
  },

  async list() {
    const settings = await openSettings(await region(8 * KiB));
    await measure("list", 1, () => settings.list());
  },

  async compact() {
    const settings = await openSettings(await region(8 * KiB));
    await oneByOne("compact", 3, (i) => settings.set("key 0", `another value ${i}`));
  },

  async stage({ manifest }) {
    const updates = await openUpdates(await region(136 * KiB), { sha256, createSha256 });
    const piece = filled(4 * KiB);
    await measure("stage", 1, async () => {
      for (let at = await updates.begin(manifest); at < manifest.size; at += piece.length) {
        await updates.write(piece);
      }
      await updates.finish();
    });
  },

  /** The second section starts from what the first leaves in use. */
  async memory() {
    await measure("idle", 1, () => {});
    const flash = await connect(wiring);
    const log = await openLog(partition(flash, 8 * KiB, 8 * KiB));
    const settings = await openSettings(partition(flash, 0, 8 * KiB));
    await log.append(filled(16));
    await log.forEach(() => {});
    await settings.set("key 0", "another value");
    await measure("open", 1, () => [log, settings]);
  },
});
