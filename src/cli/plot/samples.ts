/** The numbers in a log, gathered as it is read. Records are known by their index from here on. */

import type { LogRecord } from "../../storage/log/index.js";
import type { Cell, Decoder } from "../columns/row.js";
import { Tally } from "../tally.js";

/** One column. A record that lacks it has no entry, and one that has no number in it has NaN. */
export interface Series {
  name: string;
  indexes: number[];
  values: number[];
}

/** Beyond this, the span of an axis could overflow. */
const LARGEST = 1e300;
const DECIMAL = /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i;

function numberOf(cell: Cell): number {
  if (cell === null || (typeof cell === "string" && !DECIMAL.test(cell))) return NaN;
  const value = Number(cell);
  return Math.abs(value) <= LARGEST ? value : NaN;
}

export class Samples {
  readonly times: number[] = [];
  /** For each damaged stretch, the index of the record after it. */
  readonly damage: number[] = [];
  readonly misfits = new Tally();
  private readonly columns = new Map<string, Series>();

  /** With `only`, the other columns take no memory. */
  constructor(
    private readonly decoder: Decoder,
    private readonly only?: string[],
  ) {}

  addRecord({ id, time, data }: LogRecord): void {
    const { cells, misfit } = this.decoder.decode(data);
    // A misfit still shows that the device was on.
    const index = this.times.push(time) - 1;
    if (!cells) return this.misfits.note(id, misfit);
    for (const [name, cell] of cells) {
      if (this.only && !this.only.includes(name)) continue;
      const value = numberOf(cell);
      let series = this.columns.get(name);
      if (!series) {
        if (Number.isNaN(value)) continue;
        this.columns.set(name, (series = { name, indexes: [], values: [] }));
      }
      series.indexes.push(index);
      series.values.push(value);
    }
  }

  addDamage(): void {
    this.damage.push(this.times.length);
  }

  /** The columns that hold a number. */
  series(): Series[] {
    return [...(this.only ?? this.decoder.names)].flatMap((name) => this.columns.get(name) ?? []);
  }
}
