/** The negative results of the C code: littlefs's enum lfs_error, and those of spi-nor-volume.h. */

import { fail, type ErrorCode } from "../../../src/common/errors.js";

export const NO_ENTRY = -2;
export const NO_MEMORY = -12;
export const EXISTS = -17;
export const NOT_DIRECTORY = -20;
export const IS_DIRECTORY = -21;
export const NO_SPACE = -28;
export const NAME_TOO_LONG = -36;
export const NOT_EMPTY = -39;
export const NOT_WRITTEN = -100;
export const NEWER_VERSION = -101;
export const GEOMETRY = -102;
export const FOREIGN = -103;
export const BLANK = -104;

function explain(result: number): [ErrorCode, string] {
  switch (result) {
    case NO_ENTRY:
      return ["NOT_FOUND", "no such file or directory"];
    case NO_MEMORY:
      return ["FULL", "not enough RAM"];
    case EXISTS:
      return ["STATE", "a file has that name"];
    case NOT_DIRECTORY:
      return ["STATE", "a file is where a directory is needed"];
    case IS_DIRECTORY:
      return ["STATE", "a directory is where a file is needed"];
    case NO_SPACE:
      return ["FULL", "the file system is full"];
    case NAME_TOO_LONG:
      return ["ARGUMENT", "the name is too long"];
    case NOT_EMPTY:
      return ["STATE", "the directory is not empty"];
    case NOT_WRITTEN:
      return ["VERIFY", "the flash does not keep what is written to it"];
    case NEWER_VERSION:
      return ["UNSUPPORTED", "the region holds littlefs of disk version 2.1, not 2.0"];
    case GEOMETRY:
      return ["CORRUPT", "the region holds littlefs of another size, or with longer names"];
    case FOREIGN:
      return ["CORRUPT", "the region holds other data; format it to use it"];
    case BLANK:
      return ["CORRUPT", "the file system has been erased"];
    default:
      return ["CORRUPT", `the file system is damaged (littlefs error ${result})`];
  }
}

/** Gives a result that is no failure, and throws for one that is. */
export function checked(result: number, path?: string): number {
  if (result >= 0) return result;
  const [code, message] = explain(result);
  return fail(code, path ? `${path}: ${message}` : message);
}

export function isAbsent(result: number): boolean {
  return result === NO_ENTRY || result === NOT_DIRECTORY;
}
