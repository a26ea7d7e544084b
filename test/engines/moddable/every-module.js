/**
 * Puts each optional module and store to work through the Moddable port, in xsnap and on the Pico.
 * A check takes `{ wiring, pins }`, and gives what ../every-module-results.js expects of it.
 */

import { openFlash, partition } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { GPR25L1603E } from "spi-nor/chips";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { openLog } from "spi-nor/log";
import { useLowPower } from "spi-nor/low-power";
import { openMcuboot } from "spi-nor/mcuboot";
import { connect, createClock, gpio } from "spi-nor/moddable";
import { flashStorage, keyValueStorage } from "spi-nor/moddable/storage";
import { createSha256, installUpdate, sha256 } from "spi-nor/moddable/update";
import { openUpdates } from "spi-nor/ota";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { emergencyStop, reset } from "spi-nor/reset";
import { openSettings } from "spi-nor/settings";
import { sfdp } from "spi-nor/sfdp";
import { softSpi } from "spi-nor/soft-spi";
import { openStream } from "spi-nor/stream";
import { useSuspend } from "spi-nor/suspend";
import Timer from "timer";

const bytes = (length) => new Uint8Array(length).map((_, i) => i * 7 + (i >> 8));
const hex = (data) => Array.from(data, (byte) => byte.toString(16).padStart(2, "0")).join("");
const same = (a, b) => a.length === b.length && a.every((byte, i) => byte === b[i]);
const sleep = (ms) => new Promise((resolve) => Timer.set(resolve, ms));
const outcome = (promise) =>
  promise.then(
    () => "done",
    (error) => error.code ?? error.message,
  );

async function roundTrip(flash, length) {
  const data = bytes(length);
  await flash.erase(0, 4096);
  await flash.write(0, data);
  return same(await flash.read(0, length), data);
}

/** The least that MCUboot takes for an image: a header, a body and the SHA-256 of both. */
function mcubootImage(bodyLength) {
  const hashed = 32 + bodyLength;
  const image = new Uint8Array(hashed + 40);
  const view = new DataView(image.buffer);
  view.setUint32(0, 0x96f3b83d, true);
  view.setUint16(8, 32, true);
  view.setUint32(12, bodyLength, true);
  image[20] = 2;
  image.set(bytes(bodyLength), 32);
  image.set([0x07, 0x69, 40, 0, 0x10, 0, 32, 0], hashed);
  image.set(sha256(image.subarray(0, hashed)), hashed + 8);
  return image;
}

async function stage(updates, image) {
  await updates.begin({ version: "2.0.0", size: image.length, sha256: hex(sha256(image)) });
  await updates.write(image);
  await updates.finish();
}

export default Object.freeze({
  async protection({ wiring, pins }) {
    const flash = await connect(wiring);
    const guard = protection(flash, { wp: gpio(pins.wp) });
    await guard.protect(0, 0x10000);
    await guard.lock("wp");
    const results = [await guard.read(), await outcome(flash.write(0, bytes(1)))];
    await guard.unprotect();
    return [...results, await roundTrip(flash, 16)];
  },

  async otp({ wiring }) {
    const areas = otp(await connect(wiring));
    await areas.write(0, 0, bytes(4));
    return [hex(await areas.read(0, 0, 5)), await areas.isLocked(0)];
  },

  async identity({ wiring }) {
    const chip = identity(await connect(wiring));
    return [await chip.deviceId(), (await chip.uniqueId()).length, hex(await chip.sfdp(0, 4))];
  },

  async sfdp({ wiring }) {
    const flash = await connect({ ...wiring, chips: [], discover: sfdp });
    return [flash.size, await roundTrip(flash, 300)];
  },

  async suspend({ wiring }) {
    const flash = await connect(wiring);
    useSuspend(flash);
    await flash.write(0x20000, bytes(4));
    const order = [];
    const erasing = flash.erase(0, 0x10000).then(() => order.push("erased"));
    await sleep(3);
    order.push(hex(await flash.read(0x20000, 4)));
    await erasing;
    return order;
  },

  /** Several rounds, as it is the second watch that can halt a Pico. */
  async asi({ wiring, pins }) {
    const flash = await connect(wiring);
    useAsi(flash, gpio(pins.so));
    const results = [await roundTrip(flash, 600), await roundTrip(flash, 600)];
    flash.eraseSync(0, 4096);
    return [...results, hex(flash.readSync(0, 2))];
  },

  async reset({ wiring }) {
    const flash = await connect(wiring);
    await reset(flash);
    const erasing = outcome(flash.erase(0x10000, 0x40000));
    await sleep(3);
    emergencyStop(flash);
    return [await erasing, await roundTrip(flash, 16)];
  },

  async stream({ wiring, pins }) {
    const flash = await connect(wiring);
    await flash.write(0, bytes(600));
    const stream = openStream(flash, 0, gpio(pins.hold));
    const pieces = [...(await stream.read(300)), ...(await stream.read(300))];
    await stream.close();
    return same(pieces, bytes(600));
  },

  async "low-power"({ wiring }) {
    const flash = await connect(wiring);
    useLowPower(flash);
    return roundTrip(flash, 300);
  },

  async "soft-spi"({ wiring }) {
    const [cs, sck, io0, io1] = [wiring.select, wiring.clock, wiring.out, wiring.in].map(gpio);
    const bus = softSpi({ cs, sck, io0, io1, hz: 10e3 });
    return roundTrip(await openFlash({ bus, clock: createClock(), chips: [GPR25L1603E] }), 8);
  },

  async lanes({ wiring, pins }) {
    const numbers = [wiring.select, wiring.clock, wiring.out, wiring.in, pins.wp, pins.hold];
    const [cs, sck, io0, io1, io2, io3] = numbers.map(gpio);
    const bus = softSpi({ cs, sck, io0, io1, io2, io3, hz: 10e3 });
    const flash = await openFlash({ bus, clock: createClock(), chips: [GPR25L1603E] });
    return [await useLanes(flash), await roundTrip(flash, 8)];
  },

  async log({ wiring }) {
    const region = partition(await connect(wiring), 0, 0x3000);
    const log = await openLog(region);
    const record = new Uint8Array(1000);
    for (let time = 0; time < 6; time++) await log.append(record, time);
    const times = [];
    const reopened = await openLog(region);
    await reopened.forEach(({ time }) => void times.push(time), { fromTime: 3 });
    return times;
  },

  async settings({ wiring }) {
    const settings = await openSettings(partition(await connect(wiring), 0, 0x2000));
    const long = "😀".repeat(200);
    for (let i = 0; i < 6; i++) await settings.set("größe", long + i);
    return [await settings.list(), (await settings.get("größe")) === long + 5];
  },

  async ota({ wiring }) {
    const region = partition(await connect(wiring), 0, 0x4000);
    const updates = await openUpdates(region, { sha256, createSha256 });
    await stage(updates, bytes(1500));
    return [(await updates.boot()).version, await updates.confirm(), updates.status().state];
  },

  async mcuboot({ wiring }) {
    const region = partition(await connect(wiring), 0, 0x6000);
    const updates = await openMcuboot(region, { sha256, createSha256 });
    await stage(updates, mcubootImage(500));
    return updates.status().state;
  },

  async "moddable/storage"({ wiring }) {
    const flash = await connect(wiring);
    const raw = flashStorage({ data: partition(flash, 0x2000, 0x1000) }).open({ path: "data" });
    raw.write(bytes(3), 1);
    const storage = keyValueStorage(partition(flash, 0, 0x2000));
    const store = storage.open({ path: "app", format: "int16" });
    store.write("offset", -2);
    return [hex(new Uint8Array(raw.read(4, 0))), store.read("offset")];
  },

  async "moddable/update"({ wiring }) {
    const region = partition(await connect(wiring), 0, 0x4000);
    const updates = await openUpdates(region, { sha256, createSha256 });
    await stage(updates, bytes(1500));
    const written = createSha256();
    const updater = { write: written.update, complete() {}, close() {} };
    await installUpdate(updates, { open: () => updater }, "next");
    return same(written.digest(), sha256(bytes(1500)));
  },
});
