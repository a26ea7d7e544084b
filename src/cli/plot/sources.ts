/** Notices when records come from several sensors in turn, so that one line would zigzag. */

import type { Cell } from "../columns/row.js";

/** As many as can be told apart by colour. */
export const MOST_LINES = 12;

const MOST_SOURCES = 64;
/** Each source comes at least this often, which a message or a date does not. */
const LEAST_TURNS = 3;
/** Of the records, at least this share has another source than the one before. */
const LEAST_CHANGES = 0.2;
/** A number is a reading, unless its name says otherwise. */
const NAMES_A_SOURCE = /(^|[._])(id|ch)$|(sensor|probe|channel|node|device|addr|address)(_?id)?$/i;

interface Candidate {
  values: Set<Cell>;
  latest: Cell;
  records: number;
  changes: number;
}

export class SourceFinder {
  /** Null for a column that is ruled out. */
  private readonly candidates = new Map<string, Candidate | null>();

  note(cells: Map<string, Cell>): void {
    for (const [name, cell] of cells) {
      let candidate = this.candidates.get(name);
      if (candidate === undefined) {
        const isWord = typeof cell === "string" && Number.isNaN(Number(cell));
        const fresh = { values: new Set<Cell>(), latest: cell, records: 0, changes: 0 };
        this.candidates.set(name, (candidate = isWord || NAMES_A_SOURCE.test(name) ? fresh : null));
      }
      if (!candidate) continue;
      candidate.records++;
      if (cell !== candidate.latest) candidate.changes++;
      candidate.latest = cell;
      if (candidate.values.add(cell).size > MOST_SOURCES) this.candidates.set(name, null);
    }
  }

  /** The first column that seems to name the source, and how many there are. */
  found(): { name: string; total: number } | undefined {
    for (const [name, candidate] of this.candidates) {
      if (!candidate) continue;
      const { values, records, changes } = candidate;
      const takesTurns = changes >= LEAST_CHANGES * records && records >= LEAST_TURNS * values.size;
      if (takesTurns) return { name, total: values.size };
    }
    return undefined;
  }
}
