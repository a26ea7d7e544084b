/** Counts commands, and integrates busy time and energy. */
import type { CurrentTable } from "../models/spec.js";
import type { Timeline } from "../time/timeline.js";
import type { Stats } from "../types.js";

export class Meter {
  totals = emptyStats();
  private since: number;
  private current = 0;
  private busy = false;

  constructor(
    private readonly timeline: Timeline,
    private readonly volts: number,
  ) {
    this.since = timeline.now;
  }

  /** From now on the chip draws `current` mA. */
  draw(current: number, busy: boolean): void {
    this.catchUp();
    this.current = current;
    this.busy = busy;
  }

  countCommand(opcode: number): void {
    const { opcodes } = this.totals;
    opcodes[opcode] = (opcodes[opcode] ?? 0) + 1;
  }

  /** `currents` is absent when the chip ignored the frame. */
  countFrame(clocks: number, period: number, currents: CurrentTable | undefined): void {
    this.totals.frames++;
    this.totals.wireTime += clocks * period;
    if (currents) this.spend(currentAt(currents, 1e6 / period), clocks * period);
  }

  snapshot(): Stats {
    this.catchUp();
    return { ...this.totals, opcodes: { ...this.totals.opcodes } };
  }

  reset(): void {
    this.since = this.timeline.now;
    this.totals = emptyStats();
  }

  private catchUp(): void {
    const elapsed = this.timeline.now - this.since;
    this.since = this.timeline.now;
    this.spend(this.current, elapsed);
    if (this.busy) this.totals.busyTime += elapsed;
  }

  private spend(current: number, us: number): void {
    this.totals.energy += (this.volts * current * us) / 1000;
  }
}

/** The figure for the lowest listed rate that is not below `hz`, give or take rounding. */
function currentAt(table: CurrentTable, hz: number): number {
  let row = 0;
  while (row < table.length - 1 && table[row][0] * 1.0001 < hz) row++;
  return table[row][1];
}

function emptyStats(): Stats {
  return {
    busyTime: 0,
    wireTime: 0,
    energy: 0,
    frames: 0,
    reads: 0,
    programs: 0,
    erases: 0,
    statusWrites: 0,
    opcodes: {},
  };
}
