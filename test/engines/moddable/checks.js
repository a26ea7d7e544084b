/** Checks of the Moddable build that run inside XS. Each gives what the test on Node asserts on. */

import SPI from "embedded:io/spi";
import { openFlash, partition } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { TH25D20LA } from "spi-nor/chips";
import { useLanes } from "spi-nor/lanes";
import { openLog } from "spi-nor/log";
import { connect, createClock, gpio } from "spi-nor/moddable";
import { flashStorage, keyValueStorage } from "spi-nor/moddable/storage";
import { createSha256, installUpdate, sha256 } from "spi-nor/moddable/update";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { softSpi } from "spi-nor/soft-spi";
import { openStream } from "spi-nor/stream";
import { board, PINS, plugIn } from "./board.js";

const bytes = (length) => new Uint8Array(length).map((_, i) => i * 7 + (i >> 8));
const hex = (data) => Array.from(data, (byte) => byte.toString(16).padStart(2, "0")).join("");
const same = (a, b) => a.length === b.length && a.every((byte, i) => byte === b[i]);
const failure = (promise) =>
  promise.then(
    () => "accepted",
    (error) => error.code ?? error.message,
  );
const thrown = (action) => {
  try {
    action();
  } catch (error) {
    return `${error.name} ${error.code}`;
  }
};

async function roundTrip(flash, length) {
  await flash.erase(0, Math.ceil(length / 4096) * 4096);
  await flash.write(0, bytes(length));
  return (
    same(await flash.read(0, length), bytes(length)) &&
    same(board.chip.peek(0, length), bytes(length))
  );
}

export const checks = {
  async scenario(name, scenario, length) {
    plugIn(name);
    const lib = { partition, openLog, openSettings, openUpdates, sha256 };
    const results = await scenario(lib, await connect(PINS));
    return { results, flash: hex(sha256(board.chip.peek(0, length))) };
  },

  async longTransfers(manualSelect) {
    const maxRead = (plugIn("LE25S161").longestRead = manualSelect ? 255 : 1024);
    const flash = await connect({ ...PINS, hz: 40e6, manualSelect, maxRead });
    const whole = await roundTrip(flash, 70000);
    board.failNextTransfer = true;
    const failed = await failure(flash.read(0, 1));
    const selected = board.spi.wire.selected;
    await flash.close();
    return { whole, failed, selected, claimed: board.claimed.size };
  },

  async coarseClock(name) {
    plugIn(name, { microseconds: false, ticks: 2 ** 31 - 20, timing: "maximum", poweredUp: false });
    const flash = await connect(PINS);
    await flash.sleep();
    return roundTrip(flash, 9000);
  },

  async refusals() {
    plugIn("LE25S161").chip.cutPower();
    const codes = [];
    for (const options of [PINS, { ...PINS, select: undefined }, { ...PINS, mode: 1 }, undefined]) {
      codes.push(await failure(connect(options)));
    }
    return { codes, claimed: board.claimed.size };
  },

  async onThePico() {
    const { chip } = plugIn("LE25S161", { pico: true, image: bytes(600) });
    const codes = [];
    for (const options of [{ maxRead: 256 }, { shared: true }]) {
      codes.push(await failure(connect({ ...PINS, ...options })));
    }
    const spi = new SPI({ clock: PINS.clock, in: PINS.in, out: PINS.out, hz: 10e6 });
    const flash = await connect({ spi, select: PINS.select, shared: true });
    let reads = 0;
    const read = spi.read.bind(spi);
    spi.read = (buffer) => (buffer.length > 3 && reads++, read(buffer));
    const whole = same(await flash.read(0, 600), chip.peek(0, 600));
    await flash.close();
    return { codes, reads, whole, claimed: [...board.claimed] };
  },

  async asi() {
    const { chip } = plugIn("TH25D-20LA");
    const flash = await connect(PINS);
    useAsi(flash, gpio(PINS.so));
    chip.resetStats();
    await flash.erase(0, 4096);
    const polls = chip.stats.opcodes[0x05];
    return { polls, whole: await roundTrip(flash, 600) };
  },

  async hold() {
    const { chip } = plugIn("LE25S161", { image: bytes(64) });
    const flash = await connect({ ...PINS, shared: true });
    const stream = openStream(flash, 0, gpio(PINS.hold));
    const pieces = [...(await stream.read(32)), ...(await stream.read(32))];
    await stream.close();
    return [same(pieces, bytes(64)), chip.stats.reads];
  },

  async softBus() {
    plugIn("TH25D-20LA");
    const [cs, sck, io0, io1] = [PINS.select, PINS.clock, PINS.out, PINS.in].map(gpio);
    const bus = softSpi({ cs, sck, io0, io1, hz: 250e3 });
    const flash = await openFlash({ bus, clock: createClock(), chips: [TH25D20LA] });
    return [await useLanes(flash), await roundTrip(flash, 300)];
  },

  async update(damaged) {
    const { chip } = plugIn("GPR25L1603E");
    const updates = await openUpdates(partition(await connect(PINS), 0, 0x8000), {
      sha256,
      createSha256,
    });
    const image = bytes(2500);
    await updates.begin({ version: "2", size: image.length, sha256: hex(sha256(image)) });
    await updates.write(image);
    await updates.finish();
    if (damaged) chip.poke(9, Uint8Array.of(0));
    const calls = [];
    const written = [];
    const updater = {
      write: (piece) => written.push(...piece),
      complete: () => calls.push("complete"),
      close: () => calls.push("close"),
    };
    const update = { open: (options) => (calls.push(options), updater) };
    return [await failure(installUpdate(updates, update, "nextota")), calls, same(written, image)];
  },

  async adapters() {
    plugIn("LE25S161");
    const flash = await connect(PINS);
    const provider = flashStorage({ data: partition(flash, 8192, 8192) });
    const raw = provider.open({ path: "data" });
    raw.eraseBlock(0, 2);
    raw.write(Uint8Array.of(1, 2).buffer, 4095);

    const region = partition(flash, 0, 8192);
    const store = keyValueStorage(region).open({ path: "app", format: "int16" });
    store.write("offset", -2);
    const offset = store.read("offset");
    store.format = "string";
    store.write("name", "größe");
    const settings = await openSettings(region);
    return {
      paths: [...provider],
      raw: [
        hex(new Uint8Array(raw.read(4, 4094))),
        raw.status().blocks,
        thrown(() => raw.eraseBlock(2)),
      ],
      store: [offset, [...store], thrown(() => (store.close(), store.read("name")))],
      settings: [await settings.get("app/name"), hex(await settings.get("app/offset"))],
    };
  },
};

export const breaches = () => board.chip.breaches.map((breach) => breach.message);
