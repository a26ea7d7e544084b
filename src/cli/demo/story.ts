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
import { FIRST_READING, HOUR, MINUTE, readingAt } from "./weather.js";

const INTERVAL = 10 * MINUTE;
const POWER_FAILS = FIRST_READING + 52 * HOUR;
const POWER_RETURNS = POWER_FAILS + 5 * HOUR;
const LAST_READING = FIRST_READING + 72 * HOUR;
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

async function logReading({ log }: Device, time: number): Promise<LogRecord> {
  const data = Buffer.from(JSON.stringify(readingAt(time)));
  return { id: await log.append(data, time), time, data };
}

async function logReadings(device: Device, from: number, until: number): Promise<LogRecord[]> {
  const logged = [];
  for (let time = from; time < until; time += INTERVAL) logged.push(await logReading(device, time));
  return logged;
}

async function logThroughPowerCut(chip: EmulatedChip) {
  const before = await boot(chip);
  await before.settings.update([
    ["name", "greenhouse-7"],
    ["interval", String(INTERVAL)],
    ["calibration", Uint8Array.of(0x01, 0x9a, 0xff, 0x38)],
  ]);
  const logged = await logReadings(before, FIRST_READING, POWER_FAILS);
  await interrupt(chip, () => logReading(before, POWER_FAILS));

  const powerBack = chip.clock.now();
  const after = await boot(chip);
  const bootTime = chip.clock.now() - powerBack;
  const found = new Map<number, Uint8Array>();
  await after.log.forEach(({ id, data }) => void found.set(id, data));
  const recovered = logged.filter(({ id, data }) =>
    sameBytes(data, found.get(id) ?? new Uint8Array()),
  ).length;
  confirm(recovered === logged.length, "every acknowledged reading survives");
  const later = await logReadings(after, POWER_RETURNS, LAST_READING);
  return { logged: logged.length, recovered, bootTime, loggedLater: later.length };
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
