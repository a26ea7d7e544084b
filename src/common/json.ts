import { fail } from "./errors.js";

export function toJson(value: unknown): string {
  let text;
  try {
    // Espruino gives text even for these.
    if (value !== undefined && typeof value !== "function") text = JSON.stringify(value);
  } catch (failure) {
    fail("ARGUMENT", `value cannot be written as JSON: ${(failure as Error).message}`);
  }
  return text || fail("ARGUMENT", "value cannot be written as JSON");
}

/** Undefined if the text is not JSON. */
export function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
