/** Every file that the command reads or writes goes through here. */

import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { MIB, size } from "./display.js";
import { about } from "./failure.js";

export const MAX_FILE = 64 * MIB;

const STANDARD_INPUT = "-";
const POLL_MS = 10;
const START_LENGTH = 4096;

/** How a message names an input. */
export function inputName(path: string): string {
  return path === STANDARD_INPUT ? "standard input" : path;
}

/** Another process may have made standard input non-blocking, and then a read does not wait. */
function readSome(file: number, into: Buffer): number {
  for (;;) {
    try {
      return fs.readSync(file, into);
    } catch (failure) {
      const { code } = failure as NodeJS.ErrnoException;
      // Windows ends a pipe with an error.
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw failure;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
    }
  }
}

export function tooLarge(limit: number): Error {
  return new Error(`the file is larger than the limit of ${size(limit)}`);
}

/** Fills `buffer` from `length` on, or as far as the file goes. Gives the length that it then has. */
function fill(file: number, buffer: Buffer, length: number): number {
  while (length < buffer.length) {
    const read = readSome(file, buffer.subarray(length));
    if (!read) break;
    length += read;
  }
  return length;
}

/** "-" is standard input. The limit may depend on how the file starts. */
export function readInput(
  path: string,
  limitFor: number | ((start: Buffer) => number) = MAX_FILE,
): Buffer {
  return about(inputName(path), () => {
    const file = path === STANDARD_INPUT ? 0 : fs.openSync(path, "r");
    try {
      const start = Buffer.alloc(START_LENGTH);
      let length = fill(file, start, 0);
      const limit = typeof limitFor === "number" ? limitFor : limitFor(start.subarray(0, length));
      if (Math.max(fs.fstatSync(file).size, length) > limit) throw tooLarge(limit);
      if (length < start.length) return start.subarray(0, length);
      // A pipe or a device states no size, and may never end. Untouched pages cost no memory.
      const buffer = Buffer.allocUnsafe(limit + 1);
      length = fill(file, buffer, start.copy(buffer));
      if (length > limit) throw tooLarge(limit);
      return Buffer.from(buffer.subarray(0, length));
    } finally {
      if (path !== STANDARD_INPUT) fs.closeSync(file);
    }
  });
}

function inodeOf({ dev, ino }: fs.BigIntStats): string {
  return `${dev}:${ino}`;
}

/** The same for every name of one file, through links too, whether or not it exists yet. */
function identityOf(path: string): string {
  const stats = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  if (stats) return inodeOf(stats);
  return join(fs.realpathSync(dirname(resolve(path))), basename(path));
}

/** Fails, before any work is done, unless each output can be written and harms no other file. */
export function checkOutputs(outputs: (string | undefined)[], inputs: (string | undefined)[]) {
  const taken = new Map<string, string>();
  for (const path of inputs) {
    if (path === STANDARD_INPUT) taken.set(inodeOf(fs.fstatSync(0, { bigint: true })), "an input");
    else if (path && fs.existsSync(path)) taken.set(identityOf(path), "an input");
  }
  for (const path of outputs) {
    if (path === undefined) continue;
    about(`cannot write ${path}`, () => {
      if (!path) throw new Error("the name is empty");
      const identity = identityOf(path);
      if (taken.has(identity)) throw new Error(`it is also ${taken.get(identity)}`);
      taken.set(identity, "another output");
      const stats = fs.statSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory()) throw new Error("it is a directory");
      fs.accessSync(stats ? path : dirname(path), fs.constants.W_OK);
    });
  }
}

/** Whenever the process ends, the file holds either what it held before or all of `data`. */
export function writeOutput(path: string, data: Uint8Array | string): void {
  about(`cannot write ${path}`, () => {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    // A rename would replace a pipe or a device instead of writing to it.
    if (stats && !stats.isFile()) return fs.writeFileSync(path, data);
    const target = stats ? fs.realpathSync(path) : path;
    const temporary = join(dirname(target), `.spi-nor-${randomUUID()}`);
    try {
      fs.writeFileSync(temporary, data, { flag: "wx", mode: stats?.mode, flush: true });
      fs.renameSync(temporary, target);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  });
}
