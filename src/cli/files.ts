/** Every file that the command reads or writes goes through here. */

import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { MIB, size } from "./display.js";
import { about } from "./failure.js";

export const MAX_FILE = 64 * MIB;

export function readInput(path: string, limit = MAX_FILE): Buffer {
  return about(path, () => {
    const tooLarge = () => new Error(`the file is larger than the limit of ${size(limit)}`);
    const file = fs.openSync(path, "r");
    try {
      if (fs.fstatSync(file).size > limit) throw tooLarge();
      // A pipe or a device states no size, and may never end. Untouched pages cost no memory.
      const buffer = Buffer.allocUnsafe(limit + 1);
      for (let length = 0; length <= limit;) {
        const read = fs.readSync(file, buffer, length, buffer.length - length, null);
        if (!read) return Buffer.from(buffer.subarray(0, length));
        length += read;
      }
      throw tooLarge();
    } finally {
      fs.closeSync(file);
    }
  });
}

/** The same for every name of one file, through links too, whether or not it exists yet. */
function identityOf(path: string): string {
  const stats = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  if (stats) return `${stats.dev}:${stats.ino}`;
  return join(fs.realpathSync(dirname(resolve(path))), basename(path));
}

/** Fails, before any work is done, unless each output can be written and harms no other file. */
export function checkOutputs(outputs: (string | undefined)[], inputs: (string | undefined)[]) {
  const taken = new Map<string, string>();
  for (const path of inputs) {
    if (path && fs.existsSync(path)) taken.set(identityOf(path), "an input");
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
