import type { Chip } from "../chips/chip.js";
import { fail, type FlashError } from "../errors.js";
import type { Bus, Clock } from "../hal.js";
import type { JobOptions, Region } from "../region.js";
import { Device } from "./device.js";
import { matches, readSfdp } from "./identify.js";
import { changeJob, readJob } from "./jobs.js";
import { SLEEP, WRITE_DISABLE } from "./opcodes.js";
import { recover } from "./recover.js";
import type { Scheduler } from "./scheduler.js";

/** Describes a chip that is not in `chips`. "spi-nor/sfdp" has one. */
export interface Discovery {
  /** Stands in for the chip's timing until it is known. */
  readonly worstCase: Chip;
  describe(
    jedecId: number,
    readSfdp: (address: number, length: number) => Uint8Array,
  ): Chip | undefined;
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

export class OpenFlash implements Flash {
  readonly chip: Chip;
  readonly jedecId: number;
  readonly size: number;
  readonly pageSize: number;
  readonly eraseSize: number;
  readonly sectorSize: number;
  private readonly scheduler: Scheduler;

  constructor(
    /** @internal */
    readonly device: Device,
    private readonly verifyAll?: boolean,
  ) {
    const chip = (this.chip = device.chip);
    this.jedecId = device.jedecId;
    this.size = chip.size;
    this.pageSize = chip.pageSize;
    this.eraseSize = chip.erases[0].size;
    this.sectorSize = Math.max(this.eraseSize, 4096);
    this.scheduler = device.scheduler;
  }

  read(address: number, target: number | Uint8Array, options?: JobOptions): Promise<Uint8Array> {
    return this.scheduler.submit(() => readJob(this.device, address, target, options));
  }

  write(address: number, data: Uint8Array, options?: JobOptions): Promise<void> {
    return this.scheduler.submit(() =>
      changeJob(this.device, "write", address, data, this.verifyAll, options),
    );
  }

  erase(address: number, length: number, options?: JobOptions): Promise<void> {
    return this.scheduler.submit(() =>
      changeJob(this.device, "erase", address, length, this.verifyAll, options),
    );
  }

  readSync(address: number, target: number | Uint8Array, options?: JobOptions): Uint8Array {
    return this.scheduler.runSync(readJob(this.device, address, target, options));
  }

  writeSync(address: number, data: Uint8Array, options?: JobOptions): void {
    this.scheduler.runSync(changeJob(this.device, "write", address, data, this.verifyAll, options));
  }

  eraseSync(address: number, length: number, options?: JobOptions): void {
    this.scheduler.runSync(
      changeJob(this.device, "erase", address, length, this.verifyAll, options),
    );
  }

  sleep(): Promise<void> {
    const device = this.device;
    const enter = device.whenAwake(() => {
      if (!this.chip.wake) fail("UNSUPPORTED", "the chip has no deep power-down");
      device.command(SLEEP);
      device.asleep = true;
      device.clock.delay(this.chip.wake);
    });
    return this.scheduler.submit(() => ({ step: () => (device.asleep ? undefined : enter) }));
  }

  wake(): Promise<void> {
    const device = this.device;
    return this.scheduler.submit(() => ({ step: device.whenAwake(() => device.checkPresent()) }));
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
        if (device.bus.close) device.bus.close();
      }
    };
    return this.scheduler.submit(() => ({ step }));
  }
}

/** Finds the chip in whatever state a reset of the host left it, and identifies it. */
export function openFlash(options: FlashOptions): Promise<Flash> {
  return new Promise<Device>((resolve, reject) => {
    const hz = options && options.clock && options.bus && options.bus.hz;
    if (!(hz > 0)) fail("ARGUMENT", "give a clock, and a bus with its rate");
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
      const id = (device.jedecId = device.readId());
      device.chip =
        options.chip ||
        chips.find((chip) => matches(device, chip)) ||
        (discover && discover.describe(id, (at, length) => readSfdp(device, at, length))) ||
        fail("UNKNOWN_CHIP", `unknown chip, JEDEC ID ${id.toString(16).padStart(6, "0")}`);
      checkRate([device.chip]);
    };
    const step = () => recover(device, candidates, identify, () => resolve(device));
    device.scheduler.submit(() => ({ step })).catch(reject);
  }).then((device) => {
    const flash = new OpenFlash(device, options.verify);
    const scheduler = device.scheduler;
    const idle = options.sleepAfterMs;
    scheduler.afterFailure = (failure) => {
      if ((failure as FlashError).code !== "PROTECTED") device.unsure = true;
    };
    scheduler.onIdle = () => {
      if (idle === undefined || device.asleep || device.unsure || device.closed) return;
      // The next call reports whatever stops the chip from sleeping.
      return device.clock.after(idle * 1000, () => flash.sleep().catch(() => {}));
    };
    scheduler.pump();
    return flash;
  });
}
