import type { Chip } from "../chips/chip.js";
import type { DataRegion } from "../region/region.js";
import { ChipRegion } from "./chip-region.js";
import type { Device } from "./device.js";
import { closeJob, sleepJob, wakeJob } from "./power.js";

export interface Flash extends DataRegion {
  readonly chip: Chip;
  /** The answer to 9Fh, such as 0x621615. */
  readonly jedecId: number;
  /** Enters deep power-down. The next call that needs the chip wakes it. */
  sleep(): Promise<void>;
  wake(): Promise<void>;
  /** Finishes the calls made so far, the stores' too, then releases the bus. */
  close(): Promise<void>;
}

export class OpenFlash extends ChipRegion implements Flash {
  readonly chip: Chip;
  readonly jedecId: number;

  constructor(device: Device, chip: Chip, verifyAll?: boolean) {
    super(device, 0, device.chip.size, false, verifyAll);
    this.chip = chip;
    this.jedecId = device.jedecId;
  }

  sleep(): Promise<void> {
    return this.queue.call(sleepJob, this.device);
  }

  wake(): Promise<void> {
    return this.queue.call(wakeJob, this.device);
  }

  close(): Promise<void> {
    return this.queue.call(closeJob, this.device);
  }
}
