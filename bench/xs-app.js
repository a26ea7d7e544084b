/** Runs in XS, twice: on an emulated chip while xs-tape.js records, and then for the meter. */

import { openFlash, partition } from "spi-nor";
import { LE25S161 } from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { tape, taped } from "./xs-tape.js";

const chip = new EmulatedChip("LE25S161", { timing: "instant" });
const wires = chip.bus({ hz: 16e6 });

const frame = taped((head, send, length) => {
  const reply = length ? new Uint8Array(length) : undefined;
  wires.transfer(head, send, reply);
  chip.clock.delay(500);
  return reply;
});

/** With the calls that the Moddable port has. */
const bus = {
  hz: wires.hz,
  transfer: (head, send, receive) => {
    const reply = frame(head, send, receive?.length);
    if (reply) receive.set(reply);
  },
  readNew: (head, length) => frame(head, undefined, length),
  transferOpcode: taped((opcode, length) => {
    const reply = new Uint8Array(length);
    wires.transfer(Uint8Array.of(opcode), undefined, reply);
    chip.clock.delay(500);
    return reply.reduce((value, byte) => (value << 8) | byte, 0);
  }),
};

let time = 0;
const clock = {
  resolution: 1000,
  now: () => time,
  delay: (us) => void (time += us),
  after(us, callback) {
    let cancelled = false;
    Promise.resolve().then(() => cancelled || ((time += us), callback()));
    return () => void (cancelled = true);
  },
};

const page = new Uint8Array(256).fill(7);
const record = new Uint8Array(16).fill(7);
const keys = Array.from({ length: 20 }, (_, i) => `key ${i}`);
let flash, log, settings;

async function repeat(count, job) {
  for (let i = 0; i < count; i++) await job(i);
}

const logRegion = () => partition(flash, 0x10000, 0x10000);

export const steps = {
  "open the chip": async () => void (flash = await openFlash({ bus, clock, chips: [LE25S161] })),
  "write 10 pages, one by one": () => repeat(10, (i) => flash.write(256 * i, page)),
  "read 16 bytes 10 times": () => repeat(10, (i) => flash.read(16 * i, 16)),
  "open a blank 64 KiB log": async () => void (log = await openLog(logRegion())),
  "append 100 records": () => repeat(100, (i) => log.append(record, i)),
  "scan 100 records": () => log.forEach(() => {}),
  "open that log again": () => openLog(logRegion()),
  "open blank settings": async () => {
    settings = await openSettings(partition(flash, 0x2000, 0x2000));
  },
  "set 20 keys": () => repeat(20, (i) => settings.set(keys[i], "a value")),
  "get 20 keys": () => repeat(20, (i) => settings.get(keys[i])),
};

export async function rehearse() {
  for (const step of Object.values(steps)) await step();
  tape.recording = false;
}
