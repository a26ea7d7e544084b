/** Arguments and errors as the SDK's own storage modules treat them, each with a `code` added. */

import type { ErrorCode } from "../../../src/common/errors.js";

export type ByteBuffer = ArrayBufferLike | ArrayBufferView;

export interface OpenOptions {
  path: string;
  mode?: "r" | "r+";
  format?: string;
}

export function raise(kind: ErrorConstructor, code: ErrorCode, message: string): never {
  throw Object.assign(new kind(message), { code });
}

export function bytesOf(buffer: unknown): Uint8Array {
  if (
    buffer instanceof ArrayBuffer ||
    (typeof SharedArrayBuffer === "function" && buffer instanceof SharedArrayBuffer)
  ) {
    return new Uint8Array(buffer);
  }
  if (ArrayBuffer.isView(buffer) && ((buffer as Uint8Array).BYTES_PER_ELEMENT ?? 1) === 1) {
    return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength);
  }
  return raise(TypeError, "ARGUMENT", "expected a byte buffer");
}

export function requireArguments(given: number, needed: number): void {
  if (given < needed) raise(SyntaxError, "ARGUMENT", "too few arguments");
}

export function parseOpenOptions(options: OpenOptions): { path: string; readOnly: boolean } {
  if (!options) raise(TypeError, "ARGUMENT", "expected an options object");
  if (options.path === undefined) raise(Error, "ARGUMENT", "a path is required");
  const mode = `${options.mode ?? "r+"}`;
  if (mode !== "r" && mode !== "r+") raise(Error, "ARGUMENT", `invalid mode: ${mode}`);
  return { path: `${options.path}`, readOnly: mode === "r" };
}

export function notOpen(): never {
  return raise(SyntaxError, "CLOSED", "not an open storage object");
}
