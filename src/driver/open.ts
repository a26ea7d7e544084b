import type { Chip } from "../chips/chip.js";
import { fail, WHAT_TO_LOAD } from "../common/errors.js";
import { checkType, flagOf, optionsOf, privateCopy } from "../common/values.js";
import type { Bus, Clock } from "../hal/index.js";
import { Queue } from "../jobs/queue.js";
import { goOn, type Job } from "../jobs/task.js";
import { Device } from "./device.js";
import { OpenFlash, type Flash } from "./flash.js";
import { matches, readSfdp, type ReadSfdp } from "./identify.js";
import { READ_ID } from "./opcodes.js";
import { ownerFor, sleepWhenIdle } from "./power.js";
import { recover } from "./recover.js";

/** Describes a chip that is not in `chips`. "spi-nor/sfdp" has one. */
export interface Discovery {
  /** Stands in for the chip's timing until it is known. */
  readonly worstCase: Chip;
  describe(jedecId: number, read: ReadSfdp): Chip | undefined;
}

export interface FlashOptions {
  bus: Bus;
  clock: Clock;
  /** The chips to recognise. */
  chips?: readonly Chip[];
  /** Takes whatever answers to be this chip. */
  chip?: Chip;
  discover?: Discovery;
  /** The default of `verify` for each write and erase. */
  verify?: boolean;
  /** Enters deep power-down after this many idle milliseconds. */
  sleepAfterMs?: number;
}

/** Finds the chip in whatever state a reset of the host left it, and identifies it. */
export function openFlash(options: FlashOptions): Promise<Flash> {
  return new Promise((resolve, reject) => {
    checkPort(optionsOf(options));
    const candidates = candidatesOf(options);
    const idle = options.sleepAfterMs ?? Infinity;
    checkType(idle, "number", "sleepAfterMs");
    if (!(idle >= 0)) fail("ARGUMENT", "sleepAfterMs must be 0 or more");
    const verify = flagOf(options.verify, "verify");
    checkRate(options.bus, candidates);

    const device = new Device(options.bus, options.clock);
    device.queue = new Queue(options.clock, ownerFor(device));
    let chip: Chip;
    const opened = (job: Job) => {
      if (idle < Infinity) sleepWhenIdle(device, idle * 1000);
      job.result = new OpenFlash(device, chip, verify);
    };
    const start = (job: Job) =>
      goOn(
        job,
        opened,
        recover(device, candidates, () => (chip = identify(device, options))),
      );
    device.queue
      .call<Flash, Device, void, void, void>(() => ({ step: start, deferred: true }), device)
      .then(resolve, reject);
  });
}

function checkPort(options: Partial<FlashOptions>): void {
  const bus = options.bus;
  const clock = options.clock;
  if (!bus || !(bus.hz > 0)) fail("ARGUMENT", "give a bus with hz");
  checkType(bus.hz, "number", "bus.hz");
  checkType(bus.transfer, "function", "bus.transfer");
  if (!clock || !(clock.resolution > 0)) fail("ARGUMENT", "give a clock with a resolution");
  checkType(clock.delay, "function", "clock.delay");
  checkType(clock.after, "function", "clock.after");
}

function candidatesOf(options: FlashOptions): readonly Chip[] {
  const chips = options.chip ? [options.chip] : options.chips || [];
  const discover = options.discover;
  if (!Array.isArray(chips) || !chips.every(isChip)) {
    fail("ARGUMENT", "chip and chips take descriptions, as in spi-nor/chips");
  }
  if (discover && !isChip(discover.worstCase))
    fail("ARGUMENT", "discover takes spi-nor/sfdp's sfdp");
  if (!discover && !chips.length) fail("ARGUMENT", "give a chip");
  return discover ? chips.concat([discover.worstCase]) : chips;
}

function isChip(chip: Chip): boolean {
  return !!(chip && chip.program && chip.protection && chip.erases && chip.erases.length);
}

function checkRate(bus: Bus, chips: readonly Chip[]): void {
  if (!chips.some((chip) => bus.hz <= chip.maxHz)) {
    fail("UNSUPPORTED", `${bus.hz} Hz is above the ${chips[0].name}'s ${chips[0].maxHz} Hz`);
  }
}

function identify(device: Device, options: FlashOptions): Chip {
  const id = (device.jedecId = device.command(READ_ID, 3));
  const read: ReadSfdp = (address, length) => readSfdp(device, address, length);
  let chip = options.chip;
  if (!chip) {
    chip = (options.chips || []).find((listed) => matches(listed, id, read));
    if (options.discover && (!chip || chip.sharedId)) {
      chip = options.discover.describe(id, read) || chip;
    }
  }
  if (!chip) {
    const hex = id.toString(16).padStart(6, "0");
    fail("UNKNOWN_CHIP", `unknown chip, JEDEC ID ${hex}: ${WHAT_TO_LOAD}`);
  }
  checkRate(device.bus, [chip]);
  // The description itself is handed out as `flash.chip`.
  device.identifyAs(privateCopy(chip));
  return chip;
}
