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
  | "DOWNGRADE";

export interface FlashError extends Error {
  code: ErrorCode;
}

/** A plain Error with a code, because Espruino cannot subclass Error. */
export function fail(code: ErrorCode, message: string): never {
  const error = new Error(message) as FlashError;
  error.code = code;
  throw error;
}
