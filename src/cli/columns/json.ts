/** JSON records name their own columns. */

import { isUtf8 } from "node:buffer";
import { columnName, numberCell, Numeral, type Cell, type Decoder, type Row } from "./row.js";

/** Keys that differ from record to record would otherwise make a table without end. */
const MAX_COLUMNS = 1000;
/** The name of a record that is not an object. */
const BARE = "value";

/** The ways to spell a number that a double does not print again: long, padded, or with a power. */
const MAY_CHANGE = /[\d.]{16}|\.\d*0(?!\d)|\d[eE]|0\.0{6}|-0(?![.\d])/;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** JSON.parse gives no number's text before Node 21, so a copy with them in quotes is parsed too. */
function parseExactly(text: string): unknown {
  const value = JSON.parse(text);
  if (!MAY_CHANGE.test(text)) return value;
  const quoted = text.replace(STRING_OR_NUMBER, (token) =>
    token[0] === '"' ? token : `"${token}"`,
  );
  return withDigits(value, JSON.parse(quoted));
}

function withDigits(value: unknown, spelled: unknown): unknown {
  if (typeof value === "number") return numberCell(spelled as string);
  if (!hasMembers(value)) return value;
  for (const key of Object.keys(value)) {
    value[key] = withDigits(value[key], (spelled as typeof value)[key]);
  }
  return value;
}

function hasMembers(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !(value instanceof Numeral);
}

/** Inner values get dotted names: `accel.x`, `samples.0`. */
function flatten(name: string, value: unknown, into: [string, Cell][]): void {
  if (!hasMembers(value)) return void into.push([name, value as Cell]);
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
    if (hasMembers(value) && !Array.isArray(value)) {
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
      return parseExactly(this.utf8.decode(data));
    } catch {
      return;
    }
  }
}
