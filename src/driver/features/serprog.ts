/** Makes a board a programmer: serves flashrom's serprog protocol from an open flash. */

import { fail } from "../../common/errors.js";
import { checkType, flagOf, optionalCallback, optionsOf, toBytes } from "../../common/values.js";
import type { Flash } from "../flash.js";
import { deviceOf } from "./extension.js";
import { Loan } from "./serprog/loan.js";
import { Server } from "./serprog/server.js";

export interface SerprogOptions {
  /**
   * Puts bytes on the stream, and gives how many it took, or nothing if it took all. The rest are
   * offered again at `resume`. The array is reused afterwards.
   */
  send(bytes: Uint8Array): number | void;
  /** Without this, only commands that are known to change nothing reach the chip. */
  writable?: boolean;
  /** How many bytes the stream can take in while the app is busy: 32 to 4,096, and 512 unless given. */
  bufferSize?: number;
  /** How long a silent client keeps the chip: 5,000 unless given. */
  timeoutMs?: number;
  /** The app has the chip again. It should drop what it remembers of the flash if that `changed`. */
  onRelease?(changed: boolean): void;
}

export interface SerprogServer {
  /** Takes what has come in on the stream. */
  receive(bytes: Uint8Array | ArrayBuffer): void;
  /** Says that the stream has room again. */
  resume(): void;
  /** Says that the client has gone, which gives the chip back at once. The next one is served. */
  disconnect(): void;
}

const LEAST_BUFFER = 32;
const MOST_BUFFER = 4096;

/**
 * While a client has the chip, the app's promise calls wait, and its blocking calls fail with BUSY.
 * After a client that may have written, every store reads the flash anew.
 */
export function serveSerprog(flash: Flash, options: SerprogOptions): SerprogServer {
  const device = deviceOf(flash);
  const given = optionsOf(options);
  const bufferSize = given.bufferSize ?? 512;
  const timeoutMs = given.timeoutMs ?? 5000;
  checkType(given.send, "function", "send");
  checkType(bufferSize, "number", "bufferSize");
  checkType(timeoutMs, "number", "timeoutMs");
  if (!(bufferSize >= LEAST_BUFFER && bufferSize <= MOST_BUFFER) || bufferSize % 1) {
    fail("RANGE", `bufferSize is ${LEAST_BUFFER} to ${MOST_BUFFER}`);
  }
  if (!(timeoutMs > 0 && timeoutMs < Infinity)) fail("RANGE", "timeoutMs must be above 0");
  const onRelease = optionalCallback(given.onRelease, "onRelease");

  const loan = new Loan(device, !!flagOf(given.writable, "writable"), onRelease);
  const server = new Server(loan, (bytes) => options.send(bytes), bufferSize, 1000 * timeoutMs);
  return {
    receive: (bytes) => server.receive(toBytes(bytes, "bytes")),
    resume: () => server.work(),
    disconnect: () => server.disconnect(),
  };
}
