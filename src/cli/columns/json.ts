/** JSON records name their own columns. */

import { isUtf8 } from "node:buffer";
import { columnName, type Cell, type Decoder, type Row } from "./row.js";

/** Keys that differ from record to record would otherwise make a table without end. */
const MAX_COLUMNS = 1000;
/** The name of a record that is not an object. */
const BARE = "value";

/** Inner values get dotted names: `accel.x`, `samples.0`. */
function flatten(name: string, value: unknown, into: [string, Cell][]): void {
  if (typeof value !== "object" || value === null) return void into.push([name, value as Cell]);
  const members = Object.entries(value);
  if (!members.length) into.push([name, JSON.stringify(value)]);
  for (const [key, inner] of members) flatten(`${name}.${key}`, inner, into);
}

/** Going by its first byte. Binary data is often a JSON number by chance, but hardly an object. */
export function isJsonObject(data: Uint8Array): boolean {
  return data[0] === "{".charCodeAt(0);
}

export class JsonDecoder implements Decoder {
  readonly names = new Set<string>();
  private readonly utf8 = new TextDecoder();

  decode(data: Uint8Array): Row {
    const value = this.parse(data);
    if (value === undefined) return { misfit: "not JSON" };

    const entries: [string, Cell][] = [];
    if (typeof value === "object" && value !== null && !Array.isArray(value)) {
      for (const [key, inner] of Object.entries(value)) flatten(key, inner, entries);
    } else flatten(BARE, value, entries);

    const cells = new Map<string, Cell>();
    const added = [];
    for (const [key, cell] of entries) {
      const name = columnName(key);
      if (cells.has(name)) return { misfit: `two values for the column ${name}` };
      cells.set(name, cell);
      if (!this.names.has(name)) added.push(name);
    }
    if (this.names.size + added.length > MAX_COLUMNS) {
      return { misfit: `more than ${MAX_COLUMNS} columns` };
    }
    for (const name of added) this.names.add(name);
    return { cells };
  }

  private parse(data: Uint8Array): unknown {
    if (!isUtf8(data)) return;
    try {
      return JSON.parse(this.utf8.decode(data));
    } catch {
      return;
    }
  }
}
