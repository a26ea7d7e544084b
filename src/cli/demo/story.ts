/** A sensor that logs, loses power twice, and takes an update. */

import { sameBytes } from "../../common/bytes.js";
import { EmulatedChip } from "../../emulator/index.js";
import { partition } from "../../index.js";
import { openLog, type LogRecord } from "../../storage/log/index.js";
import { openUpdates } from "../../storage/ota/index.js";
import { openSettings } from "../../storage/settings/index.js";
import { KIB } from "../display.js";
import { NATIVE } from "../dump/memory-region.js";
import { manifestOf } from "../manifest.js";
import { confirm, confirmNoBreach, connect } from "./board.js";

const FIRST_READING = Date.UTC(2025, 0, 1);
const MINUTE = 60e3;
const MINUTES_A_DAY = 1440;
const FIRMWARE_SIZE = 96 * KIB;
const PACKET = 1000;
const PACKETS_BEFORE_CUT = 60;

async function boot(chip: EmulatedChip) {
  chip.resetHost();
  chip.powerOn();
  const flash = await connect(chip);
  return {
    settings: await openSettings(partition(flash, 0, 8 * KIB), NATIVE),
    log: await openLog(partition(flash, 64 * KIB, 128 * KIB), NATIVE),
    updates: await openUpdates(partition(flash, 256 * KIB, 264 * KIB), NATIVE),
  };
}

type Device = Awaited<ReturnType<typeof boot>>;

/** Cuts the power half-way through the job's first write of more than a marker byte. */
async function interrupt(chip: EmulatedChip, job: () => Promise<unknown>): Promise<void> {
  chip.onOperation = ({ length, duration }) => {
    if (length > 1) chip.cutPowerAfter(duration / 2, "prefix");
  };
  await job().catch((failure) => {
    if (chip.state !== "off") throw failure;
  });
  chip.onOperation = undefined;
  confirm(chip.state === "off", "the power is cut");
}

async function logReading({ log }: Device, minute: number): Promise<LogRecord> {
  const celsius = 18 - 6 * Math.cos((2 * Math.PI * minute) / MINUTES_A_DAY);
  const data = Buffer.from(`temperature=${celsius.toFixed(2)}`);
  const time = FIRST_READING + minute * MINUTE;
  return { id: await log.append(data, time), time, data };
}

async function logThroughPowerCut(chip: EmulatedChip) {
  const before = await boot(chip);
  await before.settings.update([
    ["name", "greenhouse-7"],
    ["interval", String(MINUTE)],
    ["calibration", Uint8Array.of(0x01, 0x9a, 0xff, 0x38)],
  ]);
  const logged: LogRecord[] = [];
  while (logged.length < MINUTES_A_DAY) logged.push(await logReading(before, logged.length));
  await interrupt(chip, () => logReading(before, logged.length));

  const powerBack = chip.clock.now();
  const after = await boot(chip);
  const bootTime = chip.clock.now() - powerBack;
  const found = new Map<number, Uint8Array>();
  await after.log.forEach(({ id, data }) => void found.set(id, data));
  const recovered = logged.filter(({ id, data }) =>
    sameBytes(data, found.get(id) ?? new Uint8Array()),
  ).length;
  confirm(recovered === logged.length, "every acknowledged reading survives");
  await logReading(after, logged.length + 1);
  return { logged: logged.length, recovered, bootTime };
}

async function updateThroughPowerCut(chip: EmulatedChip) {
  const firmware = Buffer.alloc(FIRMWARE_SIZE, "sample firmware ");
  const manifest = manifestOf(firmware, "1.1.0");
  const send = async ({ updates }: Device, from: number, to: number) => {
    for (let at = from; at < to; at += PACKET) {
      await updates.write(firmware.subarray(at, Math.min(at + PACKET, to)));
    }
  };

  const before = await boot(chip);
  const cutAt = PACKETS_BEFORE_CUT * PACKET;
  await send(before, await before.updates.begin(manifest), cutAt);
  await interrupt(chip, () => send(before, cutAt, manifest.size));

  const after = await boot(chip);
  const resumedAt = await after.updates.begin(manifest);
  await send(after, resumedAt, manifest.size);
  await after.updates.finish();
  const { version, size } = manifest;
  return { version, size, cutAt, resumedAt, state: after.updates.status().state };
}

export async function runStory() {
  const chip = new EmulatedChip("LE25S161");
  const log = await logThroughPowerCut(chip);
  const update = await updateThroughPowerCut(chip);
  confirmNoBreach(chip);
  return { story: { chip: chip.name, log, update }, dump: chip.peek(0, chip.size) };
}
