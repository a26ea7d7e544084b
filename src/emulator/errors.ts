/** Errors for bad input, and the number formats that messages share. */

export function fail(code: string, message: string): never {
  throw Object.assign(new Error(message), { code });
}

export function hex(value: number, digits = 2): string {
  return `${value.toString(16).toUpperCase().padStart(digits, "0")}h`;
}

export function span(address: number, length: number): string {
  return `${hex(address, 6)} to ${hex(address + length - 1, 6)}`;
}

export function rounded(value: number): number {
  return Number(value.toFixed(3));
}

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    fail("RANGE", `${name} must be an integer from ${min} to ${max}, not ${value}`);
  }
}

export function checkTime(us: number): void {
  if (!Number.isFinite(us) || us < 0) fail("RANGE", `a time must be 0 µs or more, not ${us}`);
}

export function checkPositive(name: string, value: number): void {
  if (!Number.isFinite(value) || value <= 0) fail("RANGE", `${name} must be above 0, not ${value}`);
}

export function checkChoice<T>(name: string, value: T, choices: readonly T[]): void {
  if (!choices.includes(value)) {
    fail("RANGE", `${name} must be one of ${choices.map(String).join(", ")}, not ${value}`);
  }
}

export function checkBytes(name: string, value: Uint8Array, length?: number): void {
  if (!(value instanceof Uint8Array)) fail("TYPE", `${name} must be a Uint8Array`);
  if (length !== undefined && value.length !== length) {
    fail("RANGE", `${name} must have ${length} bytes, not ${value.length}`);
  }
}

export function checkOptions(options: unknown): void {
  if (typeof options !== "object" || !options) fail("TYPE", "the options must be an object");
}

export function checkCallback(callback: unknown): void {
  if (typeof callback !== "function") fail("TYPE", "the callback must be a function");
}

export function checkJedecId(id: readonly number[]): void {
  if (!Array.isArray(id) || id.length < 3) fail("RANGE", "jedecId must list three bytes or more");
  for (const byte of id) checkInteger("a byte of jedecId", byte, 0, 0xff);
}
