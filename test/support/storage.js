import { createHash } from "node:crypto";
import { partition } from "spi-nor";
import { createSha256, sha256 } from "spi-nor/node";
import { open, pattern, rig } from "./rig.js";

export const HASHES = { sha256, createSha256 };
const OFFSET = 0x10000;

/** A partition of `sectors`, and a `restart` that cycles the power and gives a new one. */
export async function regionRig(name, sectors, options) {
  const setup = await rig(name, options);
  const regionOf = (flash) => partition(flash, OFFSET, sectors * 4096);
  const { chip } = setup;
  return {
    ...setup,
    region: regionOf(setup.flash),
    offset: OFFSET,
    dump: () => chip.peek(OFFSET, sectors * 4096),
    poke: (address, bytes) => chip.poke(OFFSET + address, bytes),
    flip: (address) =>
      chip.poke(OFFSET + address, Uint8Array.of(chip.peek(OFFSET + address, 1)[0] ^ 0x10)),
    erases: () => Array.from({ length: sectors }, (_, i) => chip.eraseCount(OFFSET + i * 4096)),
    async restart() {
      chip.cutPower();
      chip.resetHost();
      chip.powerOn();
      return regionOf(await open(chip));
    },
  };
}

/** Records of 16 bytes that a sector holds. */
export const PER_SECTOR = 152;

export async function fill(log, count, from = 0) {
  const records = [];
  for (let i = from; i < from + count; i++) {
    const record = { data: pattern(16, i), time: 1000 * i };
    records.push({ id: await log.append(record.data, record.time), ...record });
  }
  return records;
}

export const idsOf = (records) => records.map((record) => record.id);

/** As `fill`, in one batch of records that take 104 bytes, so that 38 fill a sector. */
export async function fillSectors(log, sectors, from = 0) {
  const batch = Array.from({ length: Math.round(38 * sectors) }, (_, i) => ({
    time: from + i,
    data: pattern(94, from + i),
  }));
  const ids = await log.appendBatch(batch);
  return batch.map((record, i) => ({ id: ids[i], ...record }));
}

/** The records, and the ids that `onDamage` was given. */
export async function readWithDamage(log, range) {
  const damage = [];
  return { records: await readLog(log, { ...range, onDamage: (id) => damage.push(id) }), damage };
}

export async function readLog(log, range) {
  const records = [];
  await log.forEach((record) => void records.push(record), range);
  return records;
}

export async function readSettings(settings) {
  const entries = new Map();
  for (const key of await settings.list()) entries.set(key, await settings.get(key));
  return entries;
}

export function manifestOf(image, version = "1.0.0") {
  let digest = Buffer.alloc(32);
  for (let at = 0; at < image.length; at += 1024) {
    digest = createHash("sha256")
      .update(digest)
      .update(image.subarray(at, at + 1024))
      .digest();
  }
  return { version, size: image.length, chain: digest.toString("hex") };
}

export async function stage(updates, image, manifest = manifestOf(image), chunk = 1000) {
  for (let at = await updates.begin(manifest); at < image.length; at += chunk) {
    await updates.write(image.subarray(at, at + chunk));
  }
  await updates.finish();
}
