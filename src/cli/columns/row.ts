/** A record as named values. */

/** A number as it is spelled, where a double would change its digits: 21.50, or a long serial. */
export class Numeral {
  /** `digits` is a number in JSON's syntax. */
  constructor(private readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

export type Cell = number | Numeral | string | boolean | null;

/** A number in JSON's syntax, which has no leading zeros. */
export const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

/** A plain number wherever that prints as `digits` again. */
export function numberCell(digits: string): number | Numeral {
  const value = Number(digits);
  return String(value) === digits ? value : new Numeral(digits);
}

/** A record either fits, and has cells, or says in `misfit` why it does not. */
export type Row = { cells: Map<string, Cell>; misfit?: never } | { cells?: never; misfit: string };

export interface Decoder {
  /** The columns, in order. Decoding may add to them. */
  readonly names: ReadonlySet<string>;
  decode(data: Uint8Array): Row;
}

/** What an export says of a record beside its values. */
const OWN_COLUMNS = ["id", "time", "iso", "misfit", "hex", "text"];

export function columnName(name: string): string {
  return OWN_COLUMNS.includes(name) ? `data.${name}` : name;
}

/** In a list of columns, this stands for one to leave out. */
export const SKIPPED = "_";

/** The names in a list of columns, without the skipped ones. */
export function namesOf(columns: string[]): Set<string> {
  const names = new Set<string>();
  for (const name of columns) {
    if (names.has(name)) throw new Error(`"${name}" is given twice`);
    if (name !== SKIPPED) names.add(name);
  }
  return names;
}
