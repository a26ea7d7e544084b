import { decodeText, encodeText } from "../../../src/common/text.js";
import type { Region } from "../../../src/region/region.js";
import { opening } from "../../../src/storage/journal/open.js";
import type { Value } from "../../../src/storage/settings/entries.js";
import { getJob, listJob } from "../../../src/storage/settings/read.js";
import { Table } from "../../../src/storage/settings/table.js";
import { updateJob } from "../../../src/storage/settings/update.js";
import {
  bytesOf,
  notOpen,
  parseOpenOptions,
  raise,
  requireArguments,
  type ByteBuffer,
  type OpenOptions,
} from "./common.js";

type Stored = ArrayBuffer | string | number | bigint;

const INTEGER_FORMATS = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"];

function checkFormat(format: string): string {
  const known = format === "buffer" || format === "string" || INTEGER_FORMATS.includes(format);
  return known ? format : raise(RangeError, "ARGUMENT", `invalid format: ${format}`);
}

const widthOf = (format: string) => Number(format.slice(format.indexOf("t") + 1)) / 8;

/** Integers are stored as their little-endian bytes. */
function encode(format: string, value: unknown): Value {
  if (format === "buffer") return bytesOf(value);
  if (format === "string") return `${value}`;
  const view = new DataView(new ArrayBuffer(8));
  if (widthOf(format) === 8) view.setBigUint64(0, value as bigint, true);
  else view.setUint32(0, value as number, true);
  return new Uint8Array(view.buffer, 0, widthOf(format));
}

function decode(format: string, value: Value): Stored {
  if (format === "string") return typeof value === "string" ? value : decodeText(value);
  const bytes = typeof value === "string" ? encodeText(value) : value;
  if (format === "buffer") return bytes.buffer as ArrayBuffer;
  const width = widthOf(format);
  if (bytes.length !== width) raise(Error, "ARGUMENT", `the stored value is no ${format}`);
  const view = new DataView(new ArrayBuffer(8));
  new Uint8Array(view.buffer).set(bytes);
  const signed = format.startsWith("int");
  if (width === 8) return signed ? view.getBigInt64(0, true) : view.getBigUint64(0, true);
  const unused = 32 - 8 * width;
  return signed ? (view.getInt32(0, true) << unused) >> unused : view.getUint32(0, true);
}

/** An open domain, in the shape of `embedded:storage/key-value`. Its keys are stored as "path/key". */
export class KeyValueStore {
  #table: Table | undefined;
  readonly #prefix: string;
  readonly #readOnly: boolean;
  #format: string;

  constructor(table: Table, options: OpenOptions) {
    const { path, readOnly } = parseOpenOptions(options);
    if (!path || path.includes("/")) raise(Error, "ARGUMENT", "a path is a name without slashes");
    this.#format = checkFormat(options.format ?? "buffer");
    this.#prefix = `${path}/`;
    this.#readOnly = readOnly;
    this.#table = table;
  }

  static #tableOf(self: unknown): Table | undefined {
    return self instanceof KeyValueStore ? self.#table : notOpen();
  }

  static #open(self: unknown): Table {
    return KeyValueStore.#tableOf(self) ?? notOpen();
  }

  #change(table: Table, key: string, value?: Value): void {
    const name = `${this.#prefix}${key}`;
    if (this.#readOnly) raise(Error, "PROTECTED", "the store is read-only");
    table.queue.block(updateJob(table, [[name, value]]));
  }

  close(): void {
    if (KeyValueStore.#tableOf(this)) this.#table = undefined;
  }

  delete(...all: [key: string]): void {
    const table = KeyValueStore.#open(this);
    requireArguments(all.length, 1);
    this.#change(table, all[0]);
  }

  /** With `buffer`, fills that and gives the value's length. */
  read(...all: [key: string, buffer?: ByteBuffer]): Stored | undefined {
    const table = KeyValueStore.#open(this);
    requireArguments(all.length, 1);
    const name = `${this.#prefix}${all[0]}`;
    const value = table.queue.block<Value | undefined>(getJob(table, name));
    if (value === undefined) return undefined;
    const result = decode(this.#format, value);
    if (!all[1] || !(result instanceof ArrayBuffer)) return result;
    const target = bytesOf(all[1]);
    if (target.length < result.byteLength) raise(RangeError, "RANGE", "the buffer is too small");
    target.set(new Uint8Array(result));
    return result.byteLength;
  }

  write(...all: [key: string, value: ByteBuffer | Stored]): void {
    const table = KeyValueStore.#open(this);
    requireArguments(all.length, 2);
    this.#change(table, all[0], encode(this.#format, all[1]));
  }

  [Symbol.iterator](): IterableIterator<string> {
    const table = KeyValueStore.#open(this);
    return table.queue
      .block<string[]>(listJob(table))
      .filter((key) => key.startsWith(this.#prefix))
      .map((key) => key.slice(this.#prefix.length))
      .values();
  }

  get format(): string {
    KeyValueStore.#open(this);
    return this.#format;
  }

  set format(format: string) {
    KeyValueStore.#open(this);
    this.#format = checkFormat(format);
  }
}

export interface KeyValueStorage {
  open(options: OpenOptions): KeyValueStore;
}

/** Stands in for the default export of `embedded:storage/key-value`, on the settings format. */
export function keyValueStorage(region: Region): KeyValueStorage {
  const table = new Table(region, {});
  table.queue.block(opening(table, () => {}));
  return { open: (options) => new KeyValueStore(table, options) };
}
