import { fail } from "./errors.js";

/** Espruino's form mends the escapes. */
export function stringify(value: unknown): string {
  return JSON.stringify(value);
}

export function toJson(value: unknown): string {
  let text;
  let cause = "";
  try {
    // Espruino gives text even for these.
    if (value !== undefined && typeof value !== "function") text = stringify(value);
  } catch (failure) {
    cause = `: ${(failure as Error).message}`;
  }
  return text || fail("ARGUMENT", `value cannot be written as JSON${cause}`);
}

/** Undefined if the text is not JSON. */
export function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
