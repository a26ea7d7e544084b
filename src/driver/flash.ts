import type { Chip } from "../chips/chip.js";
import { fail } from "../common/errors.js";
import type { Bus, Clock } from "../hal/index.js";
import type { JobOptions, Region } from "../region/region.js";
import { RegionCalls, type Action } from "../region/region-calls.js";
import { Device } from "./device.js";
import { matches, readSfdp, type ReadSfdp } from "./identify.js";
import { changeJob, readJob } from "./jobs.js";
import { READ_ID, WRITE_DISABLE } from "./opcodes.js";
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

export interface Flash extends Region {
  readonly chip: Chip;
  /** The answer to 9Fh, such as 0x621615. */
  readonly jedecId: number;
  /** Enters deep power-down. The next call that needs the chip wakes it. */
  sleep(): Promise<void>;
  wake(): Promise<void>;
  /** Finishes the calls made so far, then releases the bus. */
  close(): Promise<void>;
}

export class OpenFlash extends RegionCalls implements Flash {
  readonly chip: Chip;
  readonly jedecId: number;
  readonly size: number;
  readonly pageSize: number;
  readonly eraseSize: number;
  readonly sectorSize: number;

  constructor(
    /** @internal */
    readonly device: Device,
    private readonly verifyAll?: boolean,
  ) {
    super();
    const chip = (this.chip = device.part);
    this.jedecId = device.knownId;
    this.size = chip.size;
    this.pageSize = chip.pageSize;
    this.eraseSize = chip.erases[0].size;
    this.sectorSize = Math.max(this.eraseSize, 4096);
  }

  /** @internal */
  perform<T>(
    action: Action,
    address: number,
    what: number | Uint8Array,
    options?: JobOptions,
    blocking?: boolean,
  ): T {
    const device = this.device;
    // Espruino reads through a function's whole text each time that it makes a closure of it.
    const plan = () =>
      action === "read"
        ? /* @__NOINLINE__ */ readJob(device, address, what, options)
        : /* @__NOINLINE__ */ changeJob(device, action, address, what, this.verifyAll, options);
    return blocking ? device.scheduler.runSync(plan()) : (device.scheduler.submit(plan) as T);
  }

  sleep(): Promise<void> {
    return this.device.enterSleep();
  }

  wake(): Promise<void> {
    const device = this.device;
    return device.scheduler.submit(() => ({ step: device.whenAwake(() => device.checkPresent()) }));
  }

  close(): Promise<void> {
    const device = this.device;
    const step = () => {
      if (device.closed) return;
      device.closed = true;
      try {
        // Any command ends a continuous read or a held frame.
        if (!device.asleep && !device.unsure) device.command(WRITE_DISABLE);
      } finally {
        if (device.wire.close) device.wire.close();
      }
    };
    return device.scheduler.submit(() => ({ step }));
  }
}

/** Finds the chip in whatever state a reset of the host left it, and identifies it. */
export function openFlash(options: FlashOptions): Promise<Flash> {
  return new Promise((resolve, reject) => {
    const hz = options && options.clock && options.bus && options.bus.hz;
    if (!(hz > 0)) fail("ARGUMENT", "give a clock, and a bus with hz");
    const discover = options.discover;
    const chips = options.chip ? [options.chip] : options.chips || [];
    const candidates = discover ? chips.concat([discover.worstCase]) : chips;
    const checkRate = (among: readonly Chip[]) => {
      if (!among.some((chip) => hz <= chip.maxHz)) {
        fail("UNSUPPORTED", `${hz} Hz is above the ${among[0].name}'s ${among[0].maxHz} Hz`);
      }
    };
    if (!((options.sleepAfterMs ?? 0) >= 0)) fail("ARGUMENT", "bad sleepAfterMs");
    if (!candidates.length) fail("ARGUMENT", "give a chip");
    checkRate(candidates);

    const device = new Device(options.bus, options.clock);
    const identify = () => {
      const id = (device.knownId = device.command(READ_ID, 3));
      const read: ReadSfdp = (address, length) => readSfdp(device, address, length);
      device.part =
        options.chip ||
        chips.find((chip) => matches(chip, id, read)) ||
        (discover && discover.describe(id, read)) ||
        fail("UNKNOWN_CHIP", `unknown chip, JEDEC ID ${id.toString(16).padStart(6, "0")}`);
      checkRate([device.part]);
    };
    const opened = () => {
      device.idleBeforeSleep = options.sleepAfterMs;
      resolve(new OpenFlash(device, options.verify));
    };
    const step = () => recover(device, candidates, identify, opened);
    device.scheduler.submit(() => ({ step })).catch(reject);
  });
}
