/** What users pass in: checked, and brought to the one form that the rest of the code takes. */

import { fail } from "./errors.js";
import { encodeText } from "./text.js";

/** Anything that stands for bytes. Text is taken as UTF-8, and a typed array as its own bytes. */
export type Data = Uint8Array | string | ArrayBuffer | ArrayBufferView | readonly number[];

/** Copies only where it must. `name` is the argument's, for the error. */
export function toBytes(data: Data, name: string): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (typeof data === "string") return encodeText(data);
  if (Array.isArray(data)) {
    const bytes = bytesFromArray(data);
    if (typeof bytes === "number") fail("ARGUMENT", `${name}[${bytes}] must be a byte, 0 to 255`);
    return bytes;
  }
  const view = data as ArrayBufferView;
  if (view && view.buffer && view.byteLength >= 0) {
    // On Espruino, a view of no length runs to the end of its buffer.
    if (!view.byteLength) return new Uint8Array(0);
    return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  }
  if (data instanceof ArrayBuffer || isOtherBuffer(data))
    return new Uint8Array(data as ArrayBuffer);
  fail("ARGUMENT", `${name} must be bytes, a string or an array of byte values`);
}

/** The bytes, or the index of the first value that is none. Moddable's build has this in C. */
export function bytesFromArray(values: readonly unknown[]): Uint8Array | number {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number" || (value & 0xff) !== value) return i;
  }
  return new Uint8Array(values as number[]);
}

/** A SharedArrayBuffer, or a buffer of the host's such as a Moddable Resource. */
export function isOtherBuffer(data: unknown): boolean {
  // Only a view of it can tell. One of a list would copy that, however long it is.
  if (typeof data !== "object" || !data || "length" in data || Symbol.iterator in data)
    return false;
  return new Uint8Array(data as ArrayBuffer).buffer === data;
}

export function checkType(
  value: unknown,
  type: "number" | "string" | "function",
  name: string,
): void {
  if (typeof value !== type) fail("ARGUMENT", `${name} must be a ${type}`);
}

/** The options, or empty ones. A callback or a flag in their place would do nothing, so it fails. */
export function optionsOf<T extends object>(options: T | undefined, name?: string): Partial<T> {
  if (options === undefined || options === null) return {};
  if (typeof options !== "object") fail("ARGUMENT", `${name || "options"} must be an object`);
  return options;
}

/** An option that is on or off. Text is refused, because "false" would count as on. */
export function flagOf(value: unknown, name: string): boolean | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value !== "boolean" && value !== 0 && value !== 1) {
    fail("ARGUMENT", `${name} must be true or false`);
  }
  return !!value;
}

/** Plain data, in a form that its owner can no longer change. */
export function privateCopy<T>(value: T): T {
  // What Moddable preloads is frozen throughout, and stays in ROM.
  if (typeof value !== "object" || Object.isFrozen(value)) return value;
  if (Array.isArray(value)) return value.map(privateCopy) as T;
  if (ArrayBuffer.isView(value)) return Array.from(value as unknown as number[]) as T;
  const copy = {} as T;
  for (const key in value) copy[key] = privateCopy(value[key]);
  return copy;
}

/** A callback among the options, which need not be given. */
export function optionalCallback<T>(callback: T | undefined, name: string): T | undefined {
  if (callback) checkType(callback, "function", name);
  return callback;
}

/** Reports progress. Finished work stands whatever the callback does. */
export function reportProgress(
  onProgress: (done: number, total: number) => unknown,
  done: number,
  total: number,
): void {
  try {
    onProgress(done, total);
  } catch (failure) {
    if (done < total) throw failure;
  }
}
