/** A record as named values. */

export type Cell = number | bigint | string | boolean | null;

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
