/** Dumps as devices leave them: written by the storage layers, through the driver, to a chip. */

import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { openFlash, partition } from "spi-nor";
import { LE25S161 } from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";
import { openLog } from "spi-nor/log";
import { createSha256, sha256 } from "spi-nor/node";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { imageRegion, NATIVE } from "../../dist/lib/src/cli/dump/memory-region.js";

export const SECTOR = 4096;
export const HASHES = { sha256, createSha256 };

export function noise(length, seed = "") {
  return createHash("shake256", { outputLength: length }).update(String(seed)).digest();
}

/** `region` and `dump` count in sectors. */
export async function device(image) {
  const chip = new EmulatedChip("LE25S161", { timing: "instant", image });
  const flash = await openFlash({ bus: chip.bus(), clock: chip.clock, chips: [LE25S161] });
  return {
    chip,
    region: (first, sectors) => partition(flash, first * SECTOR, sectors * SECTOR),
    dump: (sectors) => Buffer.from(chip.peek(0, sectors * SECTOR)),
  };
}

export async function sendImage(receiver, version, image, length = image.length) {
  await receiver.begin({ version, size: image.length, sha256: sha256(image).toString("hex") });
  await receiver.write(image.subarray(0, length));
  if (length === image.length) await receiver.finish();
}

/** 32 sectors: settings in 1 to 2, a log that has wrapped in 5 to 9, updates in 13 to 22. */
export async function mixedDump() {
  const { region, dump } = await device();
  await (await openSettings(region(1, 2))).set("name", "probe");
  const log = await openLog(region(5, 5));
  for (let time = 0; time < 70; time++) await log.append(noise(500, time), time);
  const records = [];
  await log.forEach((record) => void records.push(record));
  await sendImage(await openUpdates(region(13, 10), HASHES), "1.0", noise(9000));
  return { dump: dump(32), records };
}

/** A log of these `[time, content]`, made without a chip. What is no Buffer goes in as JSON. */
export async function logDump(entries, sectors = 16) {
  const dump = Buffer.alloc(sectors * SECTOR, 0xff);
  const log = await openLog(imageRegion(dump), NATIVE);
  const ids = await log.appendBatch(
    entries.map(([time, content]) => ({
      time,
      data: Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content)),
    })),
  );
  return { dump, ids };
}

/** Changes a header of `size` bytes, and gives it the CRC that fits. */
export function editHeader(dump, at, size, edit) {
  const header = dump.subarray(at, at + size);
  edit(header);
  header.writeUint32BE(crc32(header.subarray(0, -4)), size - 4);
}

export function sfdpOf(model) {
  const table = Buffer.alloc(256);
  new EmulatedChip(model).bus().transfer(Uint8Array.of(0x5a, 0, 0, 0, 0), undefined, table);
  return table;
}
