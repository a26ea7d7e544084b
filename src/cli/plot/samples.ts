/** The numbers in a log, gathered as it is read. Records are known by their index from here on. */

import { range } from "d3-array";
import type { LogRecord } from "../../storage/log/index.js";
import { csvWidthOf } from "../columns/csv.js";
import type { Cell, Decoder } from "../columns/row.js";
import { Tally } from "../tally.js";
import { MOST_LINES, SourceFinder } from "./sources.js";

/** One line. A record that lacks its column has no entry, and one with no number there has NaN. */
export interface Series {
  /** Its value of the column that the records are split by, if they have one. */
  source?: string;
  indexes: number[];
  values: number[];
}

export interface Column {
  name: string;
  series: Series[];
}

export interface Split {
  column: string;
  /** The values to draw, if not the first that come. */
  values?: string[];
}

/** Beyond this, the span of an axis could overflow. */
const LARGEST = 1e300;
const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

function numberOf(cell: Cell): number {
  if (cell === null || (typeof cell === "string" && !DECIMAL.test(cell))) return NaN;
  const value = Number(cell);
  return Math.abs(value) <= LARGEST ? value : NaN;
}

export class Samples {
  times: number[] = [];
  /** For each damaged stretch, the index of the record after it. */
  damage: number[] = [];
  readonly misfits = new Tally();
  /** How many values the latest misfit has, if it seems to be a line of CSV. */
  csvWidth?: number;
  /** The values of the split column that have a line, each with its latest time. */
  readonly sources = new Map<string, number>();
  /** Records of the values beyond those. */
  readonly crowdedOut = new Tally();
  readonly sourceFinder = new SourceFinder();
  private readonly lines = new Map<string, Map<string | undefined, Series>>();
  private sourcesRise = true;

  /** With `only`, the other columns take no memory. */
  constructor(
    private readonly decoder: Decoder,
    private readonly only?: string[],
    private readonly split?: Split,
  ) {}

  addRecord({ id, data }: LogRecord, time: number): void {
    const { cells, misfit } = this.decoder.decode(data);
    // A misfit still shows that the device was on.
    const index = this.times.push(time) - 1;
    if (!cells) {
      this.csvWidth = csvWidthOf(data) ?? this.csvWidth;
      return this.misfits.note(id, misfit);
    }
    if (!this.split) this.sourceFinder.note(cells);
    const source = this.split && cells.get(this.split.column)?.toString();
    if (source !== undefined && !this.admits(source, id, time)) return;
    for (const [name, cell] of cells) {
      if (name === this.split?.column || (this.only && !this.only.includes(name))) continue;
      const value = numberOf(cell);
      const series = this.lines.get(name)?.get(source);
      if (series) {
        series.indexes.push(index);
        series.values.push(value);
      } else if (!Number.isNaN(value)) {
        if (!this.lines.has(name)) this.lines.set(name, new Map());
        this.lines.get(name)!.set(source, { source, indexes: [index], values: [value] });
      }
    }
  }

  addDamage(): void {
    this.damage.push(this.times.length);
  }

  /** The columns that hold a number. */
  columns(): Column[] {
    return [...(this.only ?? this.decoder.names)].flatMap((name) => {
      const lines = this.lines.get(name);
      return lines ? { name, series: [...lines.values()] } : [];
    });
  }

  /**
   * Sensors that stamp their own readings, and hand them in late, make the times go back and forth.
   * As long as those of each one rise, no clock stepped back, and the records can be put in order.
   */
  sortSources(): void {
    const { times } = this;
    if (this.sources.size < 2 || !this.sourcesRise) return;
    if (times.every((time, at) => !(time < times[at - 1]))) return;
    const order = range(times.length).sort((a, b) => times[a] - times[b]);
    const places: number[] = new Array(times.length);
    order.forEach((index, place) => (places[index] = place));
    this.times = order.map((index) => times[index]);
    this.damage = this.damage.map((before) => (before ? places[before - 1] + 1 : 0));
    for (const series of this.columns().flatMap((column) => column.series)) {
      const indexes = series.indexes.map((index) => places[index]);
      const entries = range(indexes.length).sort((a, b) => indexes[a] - indexes[b]);
      series.indexes = entries.map((at) => indexes[at]);
      series.values = entries.map((at) => series.values[at]);
    }
  }

  private admits(source: string, id: number, time: number): boolean {
    if (this.split?.values?.includes(source) === false) return false;
    const latest = this.sources.get(source);
    if (latest === undefined && this.sources.size === MOST_LINES) {
      this.crowdedOut.note(id, source);
      return false;
    }
    if (time < (latest ?? time)) this.sourcesRise = false;
    this.sources.set(source, time);
    return true;
  }
}
