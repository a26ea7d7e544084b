/** Binary records, laid out by a list such as `temp:i16le/100,humidity:u8`. */

import { isUtf8 } from "node:buffer";
import { count } from "../display.js";
import {
  columnName,
  namesOf,
  numberCell,
  SKIPPED,
  type Cell,
  type Decoder,
  type Numeral,
  type Row,
} from "./row.js";
import { parseScale } from "./scale.js";

interface Type {
  /** Without one, the field takes the rest of the record. */
  size?: number;
  /** Nothing, if the bytes are no value of this type. */
  read(record: Buffer, at: number, size: number): Cell | undefined;
}

interface NumberType extends Type {
  read(record: Buffer, at: number, size: number): number | Numeral;
}

interface Field extends Type {
  name: string;
}

export const FIELDS_HELP = `
Each of --fields is name:type, and a record fits if it has exactly their length.
  u8, i8                   one byte, unsigned or signed
  u16le, i24be, u32le ...  an integer of 16, 24, 32 or 64 bits; le is little-
                           endian, as typed arrays are on these boards, and be
                           big-endian, as DataView is by default
  f32le, f64be             a float, in either byte order
  /100, *0.5, /10-40, +3   after a number's type: a scale, then an offset; put a
                           list with * in quotes
  text8, hex6              so many bytes, as UTF-8 up to the first zero or as hex
  text, hex                the rest of the record, as the last field
  _ as the name            bytes to skip: _:u8 for padding, _:hex for the rest`;

/** The fewest digits that give the same float: 21.3, and not 21.299999237060547. */
function shortestFloat(value: number): number {
  // Zeros in place of a whole number's last digits would read as its value.
  if (Number.isSafeInteger(value)) return value;
  for (let digits = 6; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

const NUMBER_TYPES = new Map<string, NumberType>([
  ["u8", { size: 1, read: (record, at) => record.readUint8(at) }],
  ["i8", { size: 1, read: (record, at) => record.readInt8(at) }],
]);
for (const order of ["LE", "BE"] as const) {
  const add = (kind: string, size: number, read: NumberType["read"]) =>
    NUMBER_TYPES.set(`${kind}${8 * size}${order.toLowerCase()}`, { size, read });
  for (const size of [2, 3, 4]) {
    add("u", size, (record, at) => record[`readUInt${order}`](at, size));
    add("i", size, (record, at) => record[`readInt${order}`](at, size));
  }
  add("u", 8, (record, at) => numberCell(String(record[`readBigUInt64${order}`](at))));
  add("i", 8, (record, at) => numberCell(String(record[`readBigInt64${order}`](at))));
  add("f", 4, (record, at) => shortestFloat(record[`readFloat${order}`](at)));
  add("f", 8, (record, at) => record[`readDouble${order}`](at));
}

/** Text ends at its first zero byte, as in C. */
function readText(record: Buffer, at: number, size: number): string | undefined {
  const field = record.subarray(at, at + size);
  const text = field.includes(0) ? field.subarray(0, field.indexOf(0)) : field;
  return isUtf8(text) ? text.toString() : undefined;
}

function readHex(record: Buffer, at: number, size: number): string {
  return size ? `0x${record.toString("hex", at, at + size)}` : "";
}

function scaled({ size, read }: NumberType, scaling: string): Type {
  const scale = parseScale(scaling);
  return { size, read: (record, at, length) => scale(read(record, at, length)) };
}

function parseType(text: string): Type {
  const [, name, scaling] = /^([a-z\d]*)(.*)$/.exec(text.replace(/\s/g, "").toLowerCase())!;
  const number = NUMBER_TYPES.get(name);
  if (number) return scaling ? scaled(number, scaling) : number;
  if (NUMBER_TYPES.has(`${name}le`)) {
    throw new Error(`${name} needs a byte order: ${name}le, as typed arrays have, or ${name}be`);
  }
  const bytes = /^(text|hex)([1-9]\d*)?$/.exec(name);
  if (!bytes) {
    throw new Error(`"${name}" is no type; use one such as u8, i16le, u32be, f32le, text8 or hex`);
  }
  if (scaling) throw new Error(`${name} is not a number, so it takes no scale`);
  const size = bytes[2] ? Number(bytes[2]) : undefined;
  return { size, read: bytes[1] === "text" ? readText : readHex };
}

function parseField(text: string): Field {
  const [name, type, extra] = text.split(":").map((part) => part.trim());
  if (!name || !type || extra !== undefined) {
    throw new Error(`"${text}" is no field; write it as name:type, such as temp:i16le/100`);
  }
  return { name: columnName(name), ...parseType(type) };
}

export class FieldDecoder implements Decoder {
  readonly names: Set<string>;
  private readonly fields: Field[];
  private readonly fixedSize: number;
  private readonly takesRest: boolean;

  constructor(list: string) {
    this.fields = list.split(",").map(parseField);
    this.names = namesOf(this.fields.map(({ name }) => name));
    for (const [index, { name, size }] of this.fields.entries()) {
      if (!size && index < this.fields.length - 1) {
        throw new Error(`"${name}" takes the rest of the record; put it last, or give it a length`);
      }
    }
    this.fixedSize = this.fields.reduce((sum, { size = 0 }) => sum + size, 0);
    this.takesRest = this.fields.some(({ size }) => !size);
  }

  decode(data: Uint8Array): Row {
    const rest = data.length - this.fixedSize;
    if (rest < 0 || (rest && !this.takesRest)) {
      const needed = `${this.fixedSize}${this.takesRest ? " or more" : ""}`;
      return { misfit: `${count(data.length, "byte")} where the fields take ${needed}` };
    }
    const record = Buffer.from(data);
    const cells = new Map<string, Cell>();
    let at = 0;
    for (const { name, size = rest, read } of this.fields) {
      if (name !== SKIPPED) {
        const cell = read(record, at, size);
        if (cell === undefined) return { misfit: `${name} is not UTF-8` };
        cells.set(name, cell);
      }
      at += size;
    }
    return { cells };
  }
}
