/**
 * The six lines between host and chip: who drives each, and what an edge does. A set of lines is a
 * mask with IO0 to IO3 in bits 0 to 3, then SCK, then CS.
 */
import type { Device } from "../device/device.js";
import { Frame } from "./frame.js";
import type { Entry } from "../time/timeline.js";

export const IO0 = 1;
export const IO1 = 2;
export const IO2 = 4;
export const IO3 = 8;
export const SCK = 16;
export const CS = 32;

interface Watch {
  readonly line: number;
  readonly callback: () => void;
  /** Edges that come before the callback has run share one call, as with an interrupt flag. */
  pending: Entry | undefined;
}

/** Is told the levels of the lines, and which of them are driven, whenever they may have changed. */
export type Probe = (levels: number, driven: number) => void;

export class Wires {
  frame: Frame | undefined = undefined;
  readonly probes = new Set<Probe>();
  /** The levels of undriven lines. CS, WP and HOLD have pull-ups. */
  readonly idle: number;
  private stuck: 0 | 1 | undefined = undefined;

  private pinDriven = 0;
  private pinLevels = 0;
  /** The lines that a byte-level bus has taken over from the pins for its frame. */
  private busOwned = 0;
  private busDriven = 0;
  private busLevels = 0;

  private lastRise = -Infinity;
  private readonly watches = new Set<Watch>();
  private watchedLevels = 0;
  private wakeUp: Entry | undefined = undefined;

  constructor(
    readonly device: Device,
    floating: 0 | 1,
  ) {
    this.idle = CS | IO3 | IO2 | (floating ? IO1 | IO0 : 0);
    device.onChange = () => this.publish();
  }

  get hostDriven(): number {
    return (this.pinDriven & ~this.busOwned) | this.busDriven;
  }

  get chipDriven(): number {
    const driven = this.frame && !this.held ? this.frame.driven : 0;
    return this.stuck === undefined ? driven : driven | IO1;
  }

  get levels(): number {
    const host = this.hostDriven;
    const chip = this.chipDriven;
    const hostLevels = (this.pinLevels & ~this.busOwned) | this.busLevels;
    let output = this.frame?.output ?? 0;
    if (this.stuck !== undefined) output = (output & ~IO1) | (this.stuck * IO1);
    return (output & chip) | (hostLevels & host & ~chip) | (this.idle & ~host & ~chip);
  }

  /** True if nothing needs to see the single clocks of a byte. */
  get unobserved(): boolean {
    return !this.observed && this.stuck === undefined && !this.held;
  }

  /** Drives a line from its pin, or releases it. */
  setPin(line: number, level: 0 | 1 | undefined): void {
    const before = this.levels;
    const wasHeld = this.held;
    this.pinDriven = level === undefined ? this.pinDriven & ~line : this.pinDriven | line;
    this.pinLevels = level ? this.pinLevels | line : this.pinLevels & ~line;
    this.device.wpLow = this.pinLow(IO2);
    const after = this.levels;

    if ((before ^ after) & CS) {
      if (after & CS) return this.deselect();
      this.select();
    } else if ((before ^ after) & SCK && this.frame && !this.held) {
      if (after & SCK) this.risePin(this.frame, after);
      else this.frame.fall();
    } else if (this.frame && this.held !== wasHeld && after & SCK) {
      this.device.breach("hold", "HOLD changed while SCK was high");
    }
    this.publish();
  }

  beginBusFrame(period: number): void {
    this.setBus(IO0 | IO1, IO0, IO0);
    this.select().period = period;
    this.publish();
  }

  /** One clock of a byte-level bus. Returns the levels that the host samples. */
  clockBus(owned: number, driven: number, levels: number, period: number): number {
    const { timeline } = this.device;
    if (!this.held) this.frame?.fall();
    this.driveBus(owned, driven, levels);
    timeline.pass(period / 2);
    this.driveBus(owned, driven, levels | SCK);
    // The chip acts at the end of the clock, the instant at which it acts on a whole byte.
    timeline.pass(period / 2);
    const sampled = this.levels;
    if (!this.held) this.frame?.rise(sampled, this.hostDriven);
    this.driveBus(owned, driven, levels);
    return sampled;
  }

  endBusFrame(): void {
    this.busOwned = this.busDriven = this.busLevels = 0;
    this.deselect();
  }

  get busFrameOpen(): boolean {
    return this.busOwned !== 0;
  }

  stick(level: 0 | 1 | undefined): void {
    this.stuck = level;
    this.publish();
  }

  watch(line: number, callback: () => void): () => void {
    const watch: Watch = { line, callback, pending: undefined };
    this.watchedLevels = this.levels;
    this.watches.add(watch);
    this.publish();
    return () => this.unwatch(watch);
  }

  /** The host lets go of everything at once. */
  releaseAll(): void {
    for (const watch of this.watches) this.unwatch(watch);
    this.pinDriven = this.pinLevels = this.busOwned = this.busDriven = this.busLevels = 0;
    this.deselect(true);
    this.device.wpLow = false;
  }

  /** Tells probes and watches of the present levels. */
  publish(): void {
    if (!this.observed) return;
    const { levels } = this;
    for (const probe of this.probes) probe(levels, this.hostDriven | this.chipDriven);

    const { timeline } = this.device;
    const fallen = this.watchedLevels & ~levels;
    this.watchedLevels = levels;
    for (const watch of this.watches) {
      if (!(watch.line & fallen) || watch.pending) continue;
      const deliver = () => {
        watch.pending = undefined;
        watch.callback();
      };
      watch.pending = timeline.post(timeline.now, deliver, false);
    }
    this.planWakeUp();
  }

  private get observed(): boolean {
    return this.probes.size > 0 || this.watches.size > 0;
  }

  private get held(): boolean {
    return this.pinLow(IO3) && this.device.spec.hasHold && !this.device.register.quadEnabled;
  }

  private pinLow(line: number): boolean {
    return (this.pinDriven & ~this.pinLevels & line) !== 0;
  }

  private setBus(owned: number, driven: number, levels: number): void {
    this.busOwned = owned | SCK | CS;
    this.busDriven = driven | SCK | CS;
    this.busLevels = levels;
  }

  private driveBus(owned: number, driven: number, levels: number): void {
    // A reset of the host can take the frame away in the middle of a transfer.
    if (this.busFrameOpen) this.setBus(owned, driven, levels);
    this.publish();
  }

  private select(): Frame {
    this.lastRise = -Infinity;
    return (this.frame = new Frame(this.device));
  }

  private deselect(byAccident = false): void {
    const { frame } = this;
    this.frame = undefined;
    this.publish();
    frame?.end(byAccident);
  }

  private risePin(frame: Frame, levels: number): void {
    const { now } = this.device.timeline;
    frame.period = Math.min(frame.period, now - this.lastRise);
    this.lastRise = now;
    frame.rise(levels, this.hostDriven);
  }

  private unwatch(watch: Watch): void {
    this.watches.delete(watch);
    this.device.timeline.withdraw(watch.pending);
    this.planWakeUp();
  }

  /** A host that sleeps until SO falls may have no timer, so the edge itself must move time on. */
  private planWakeUp(): void {
    const { timeline, sequencer } = this.device;
    const due = this.watches.size > 0 && this.frame?.interrupting ? sequencer.readyAt : undefined;
    if (due === this.wakeUp?.due) return;
    timeline.withdraw(this.wakeUp);
    this.wakeUp = due === undefined ? undefined : timeline.post(due, () => {}, false);
  }
}
