export type ErrorCode =
  | "NO_CHIP"
  | "UNKNOWN_CHIP"
  | "ARGUMENT"
  | "RANGE"
  | "ALIGNMENT"
  | "PROTECTED"
  | "TIMEOUT"
  | "VERIFY"
  | "UNSUPPORTED"
  | "BUSY"
  | "FULL"
  | "CORRUPT"
  | "CLOSED"
  | "ABORTED"
  | "STATE"
  | "SIGNATURE"
  | "DOWNGRADE"
  | "NOT_FOUND";

export interface FlashError extends Error {
  code: ErrorCode;
}

/** A plain Error with a code, because Espruino cannot subclass Error. */
export function coded(code: ErrorCode, message: string): FlashError {
  const error = new Error(message) as FlashError;
  error.code = code;
  return error;
}

export function fail(code: ErrorCode, message: string): never {
  throw coded(code, message);
}

/** Anything can be thrown, and a port's or a user's errors have no code. */
export function codeOf(failure: unknown): ErrorCode | undefined {
  return failure ? (failure as FlashError).code : undefined;
}

/** For a chip that is not recognised. Espruino's build names its own modules. */
export const WHAT_TO_LOAD =
  "add it to chips (see spi-nor/chips/legacy), or discover it with spi-nor/sfdp";
