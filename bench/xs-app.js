/**
 * Runs in XS. The first pass works on an emulated chip and records the bus's replies. The second
 * plays them back, so that the meter counts the driver and not the emulator.
 */

import { openFlash, partition } from "spi-nor";
import { LE25S161 } from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";
import { openLog } from "spi-nor/log";

const replies = [];
let played = 0;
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
let bus, flash, log;

export const steps = {
  open: async () => void (flash = await openFlash({ bus, clock, chips: [LE25S161] })),
  "page write": () => flash.write(0, page),
  "16-byte read": () => flash.read(0, 16),
  async prepare() {
    log = await openLog(partition(flash, 4096, 8192));
    for (let i = 0; i < 99; i++) await log.append(record, i);
  },
  "log append": () => log.append(record, 99),
  "log scan, 100 records": () => log.forEach(() => {}),
};

export async function rehearse() {
  const chip = new EmulatedChip("LE25S161", { timing: "instant" });
  const inner = chip.bus();
  bus = {
    hz: inner.hz,
    transfer(head, send, receive) {
      inner.transfer(head, send, receive);
      chip.clock.delay(500);
      if (receive) replies.push(receive.slice());
    },
  };
  for (const step of Object.values(steps)) await step();
  bus = { hz: inner.hz, transfer: (head, send, receive) => receive?.set(replies[played++]) };
}
