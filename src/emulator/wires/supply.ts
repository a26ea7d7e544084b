/** The chip's supply: cuts that stop the host too, and dips that it outlives. */
import type { Entry } from "../time/timeline.js";
import type { Tear } from "../types.js";
import type { Wires } from "./wires.js";

export interface DipOptions {
  /** How long from now the supply fails. The default is 0. */
  after?: number;
  /** How long it stays away. The default is 100 µs. */
  duration?: number;
  /** What becomes of an unfinished operation. By default the seed picks. */
  tear?: Tear;
}

export class Supply {
  /** The end of the dip that is under way. */
  private recovery: Entry | undefined = undefined;

  constructor(private readonly wires: Wires) {}

  /** Returns false if the supply was cut already. A dip that is under way becomes a cut. */
  cut(tear: Tear | undefined): boolean {
    const { device, frame } = this.wires;
    const dipping = this.endDip();
    if (!device.powered) return dipping;
    frame?.drop();
    device.powerOff(tear);
    return true;
  }

  dip(duration: number, tear: Tear | undefined): void {
    if (!this.cut(tear)) return;
    this.recovery = this.wires.device.timeline.setAlarm(duration, () => this.restore());
    if (duration === 0) this.restore();
  }

  restore(): void {
    this.endDip();
    if (!this.wires.device.powered) this.wires.device.powerOn();
  }

  private endDip(): boolean {
    const { recovery } = this;
    this.wires.device.timeline.clearAlarm(recovery);
    this.recovery = undefined;
    return recovery !== undefined;
  }
}
