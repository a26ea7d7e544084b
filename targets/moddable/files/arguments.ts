/** Checks of what callers pass. The class of each error is the one that the SDK's module throws. */

import { fail } from "../../../src/common/errors.js";
import { raise } from "../storage/common.js";

const LARGEST_FILE = 0x7fffffff;

/** The path from the root, without a slash at either end. "" is `base` itself. */
export function resolve(base: string, path: unknown): string {
  if (typeof path !== "string") fail("ARGUMENT", "the path must be a string");
  if (!path) return base;
  const relative = path.endsWith("/") ? path.slice(0, -1) : path;
  const framed = `/${relative}/`;
  if (["//", "/./", "/../", "\0"].some((forbidden) => framed.includes(forbidden))) {
    fail("ARGUMENT", `${path}: a path is relative, and has no empty name, "." or ".."`);
  }
  return base ? `${base}/${relative}` : relative;
}

/** For calls that cannot apply to the directory itself. */
export function resolveEntry(base: string, path: unknown): string {
  if (path === "") fail("ARGUMENT", "the path is empty");
  return resolve(base, path);
}

export function isWithin(path: string, directory: string): boolean {
  return path === directory || path.startsWith(`${directory}/`);
}

export function checkOptions<T>(options: T): T {
  if (typeof options === "object" && options) return options;
  return raise(TypeError, "ARGUMENT", "expected an options object");
}

export function checkOffset(value: unknown, name: string): number {
  if (typeof value !== "number") raise(TypeError, "ARGUMENT", `the ${name} must be a number`);
  if ((value & LARGEST_FILE) !== value) {
    raise(RangeError, "RANGE", `the ${name} must be a whole number from 0 to ${LARGEST_FILE}`);
  }
  return value;
}
