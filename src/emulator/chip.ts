import { createBus } from "./wires/bus.js";
import type { BusOptions, EmulatedBus } from "./wires/bus.js";
import { SECTOR } from "./cells/cells.js";
import { VirtualClock, timelineOf } from "./time/clock.js";
import type { Device } from "./device/device.js";
import { checkBytes, checkChoice, checkInteger, checkOptions, checkTime, fail } from "./errors.js";
import { Misread } from "./cells/misread.js";
import type { MisreadOptions } from "./cells/misread.js";
import { findSpec } from "./models/index.js";
import { createDevice } from "./options.js";
import type { ChipOptions } from "./options.js";
import { createPins } from "./wires/pins.js";
import type { ChipModel } from "./models/spec.js";
import { Supply } from "./wires/supply.js";
import type { DipOptions } from "./wires/supply.js";
import type { Entry } from "./time/timeline.js";
import { startTrace } from "./wires/trace.js";
import type { Trace } from "./wires/trace.js";
import { TEARS } from "./types.js";
import type { Breach, ChipState, Operation, Pins, Stats, Tear } from "./types.js";
import { Wires } from "./wires/wires.js";

/** An SPI NOR flash chip on a virtual clock. Times are microseconds. */
export class EmulatedChip {
  readonly name: string;
  readonly size: number;
  readonly clock: VirtualClock;
  readonly pins: Pins;
  /** Everything so far that the datasheet does not allow. Set its length to 0 to start afresh. */
  readonly breaches: Breach[];
  /** Called as an internal operation starts. It may call `cutPowerAfter` or `dipPower`. */
  onOperation?: (operation: Operation) => void;
  /** Called once the power has gone, so that a test can stop its host. */
  onPowerCut?: () => void;

  private readonly device: Device;
  private readonly wires: Wires;
  private readonly supply: Supply;
  private plannedCut: Entry | undefined;
  private plannedDip: Entry | undefined;

  /** A model's name may be in any case, with or without its hyphen. */
  constructor(model: string | ChipModel, options: ChipOptions = {}) {
    const spec = findSpec(model);
    const { clock = new VirtualClock(), floating = 1 } = options;
    if (!(clock instanceof VirtualClock)) fail("TYPE", "clock must be a VirtualClock");
    checkChoice("floating", floating, [0, 1]);

    this.name = spec.name;
    this.size = spec.size;
    this.clock = clock;
    this.device = createDevice(spec, timelineOf(clock), options);
    this.device.onOperation = (operation) => this.onOperation?.(operation);
    this.breaches = this.device.breaches;
    this.wires = new Wires(this.device, floating);
    this.supply = new Supply(this.wires);
    this.pins = createPins(this.wires);
  }

  /** A byte-level bus to the chip. A transfer moves the clock by its exact time on the wire. */
  bus(options: BusOptions = {}): EmulatedBus {
    return createBus(this.wires, options);
  }

  /** The command table. Opcodes that do the same thing share a name. */
  get commands(): { opcode: number; name: string }[] {
    return this.device.spec.commands.map(({ opcode, name }) => ({ opcode, name }));
  }

  /** S15..S0. */
  get status(): number {
    return this.device.status;
  }

  get state(): ChipState {
    return this.device.state;
  }

  get selected(): boolean {
    return this.wires.frame !== undefined;
  }

  get otpMode(): boolean {
    return this.device.otpMode;
  }

  get continuousRead(): boolean {
    return this.device.continuousRead !== undefined;
  }

  /** A snapshot of the totals since the chip was made, or since `resetStats`. */
  get stats(): Stats {
    return this.device.meter.snapshot();
  }

  resetStats(): void {
    this.device.meter.reset();
  }

  /** How many erases have started in the 4 KiB sector that holds `address`. */
  eraseCount(address: number): number {
    this.checkRange(address, 1);
    return this.device.eraseCounts.get(Math.floor(address / SECTOR)) ?? 0;
  }

  /** Reads the array without the bus and without side effects. Weak bits show as 1. */
  peek(address: number, length: number): Uint8Array {
    this.checkRange(address, length);
    const bytes = new Uint8Array(length);
    this.device.array.read(address, bytes, 0, length, true);
    return bytes;
  }

  /** For each byte of the range, the bits that a tear has left weak, or to turn weak later. */
  weakBits(address: number, length: number): Uint8Array {
    this.checkRange(address, length);
    const bits = new Uint8Array(length);
    this.device.array.findDoubtful(address, bits);
    return bits;
  }

  /** Sets bytes of the array firmly, whatever they held and whatever protects them. */
  poke(address: number, bytes: Uint8Array): void {
    checkBytes("bytes", bytes);
    this.checkRange(address, bytes.length);
    this.device.array.overwrite(address, bytes);
  }

  /** Cuts the supply. `tear` is what becomes of an unfinished operation; by default the seed picks. */
  cutPower(tear?: Tear): void {
    checkTear(tear);
    this.device.timeline.clearAlarm(this.plannedCut);
    this.device.timeline.clearAlarm(this.plannedDip);
    if (this.supply.cut(tear)) this.onPowerCut?.();
  }

  /** Plans a cut for an exact instant, in place of any planned before. Returns its cancel. */
  cutPowerAfter(us: number, tear?: Tear): () => void {
    checkTime(us);
    checkTear(tear);
    const { timeline } = this.device;
    timeline.clearAlarm(this.plannedCut);
    const cut = (this.plannedCut = timeline.setAlarm(us, () => this.cutPower(tear)));
    if (us === 0) this.cutPower(tear);
    return () => timeline.clearAlarm(cut);
  }

  /**
   * The chip alone loses its supply, and gets it back by itself. `onPowerCut` is not called.
   * Replaces any dip planned before, and returns the cancel of this one.
   */
  dipPower(options: DipOptions = {}): () => void {
    checkOptions(options);
    const { after = 0, duration = 100, tear } = options;
    checkTime(after);
    checkTime(duration);
    checkTear(tear);
    const { timeline } = this.device;
    const begin = () => this.supply.dip(duration, tear);
    timeline.clearAlarm(this.plannedDip);
    const dip = (this.plannedDip = after > 0 ? timeline.setAlarm(after, begin) : undefined);
    if (!dip) begin();
    return () => timeline.clearAlarm(dip);
  }

  /** Restores the supply. The power-up delays start now. */
  powerOn(): void {
    this.supply.restore();
  }

  /** Raises CS, releases the host's pins and drops its watches and timers. The chip runs on. */
  resetHost(): void {
    this.clock.cancelAll();
    this.wires.releaseAll();
  }

  /** Makes `bits` cells of the range (1 by default) fail silently, stuck at 0 (the default) or 1. */
  wearOut(address: number, length: number, options: { stuckAt?: 0 | 1; bits?: number } = {}): void {
    const { stuckAt = 0, bits = 1 } = options;
    this.checkRange(address, length);
    checkChoice("stuckAt", stuckAt, [0, 1]);
    checkInteger("bits", bits, 1, Math.min(8 * length, 2 ** 20));
    this.device.array.wearOut(address, length, stuckAt, bits);
  }

  /** Flips one bit of a coming read of the array, in place of any planned. Returns its cancel. */
  misread(options: MisreadOptions = {}): () => void {
    checkOptions(options);
    const { device } = this;
    const { skip = 0, address, bit } = options;
    checkInteger("skip", skip, 0, Number.MAX_SAFE_INTEGER);
    if (address !== undefined) this.checkRange(address, 1);
    if (bit !== undefined) checkInteger("bit", bit, 0, 7);
    const misread = (device.misread = new Misread({ skip, address, bit }, device.faultRandom));
    return () => {
      if (device.misread === misread) device.misread = undefined;
    };
  }

  /** True from `misread` until the bit has been flipped. */
  get misreadPending(): boolean {
    return this.device.misread !== undefined;
  }

  /** Holds SO at a level, or frees it. The chip still hears and obeys commands. */
  stickOutput(level: 0 | 1 | undefined): void {
    checkChoice("level", level, [0, 1, undefined]);
    this.wires.stick(level);
  }

  /** Starts recording CS, SCK and IO0 to IO3. */
  trace(): Trace {
    return startTrace(this.wires);
  }

  private checkRange(address: number, length: number): void {
    checkInteger("length", length, 0, this.size);
    checkInteger("address", address, 0, this.size - length);
  }
}

function checkTear(tear: Tear | undefined): void {
  if (tear !== undefined) checkChoice("tear", tear, TEARS);
}
