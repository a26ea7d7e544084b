/** What a link and its relay say to each other. */

import type { ErrorCode } from "../../../src/common/errors.js";

export type Endpoint = { path: string; baud: number } | { host: string; port: number };

export interface Piece {
  bytes: Uint8Array;
  /** Holds it back until the device has sent this many bytes in all. */
  after?: number;
}

export type Order =
  | { kind: "open"; endpoint: Endpoint }
  /** Takes the place of any pieces that are still held back. */
  | { kind: "send"; pieces: Piece[] }
  | { kind: "farewell"; bytes: Uint8Array | undefined }
  | { kind: "close" };

export type News =
  | { kind: "opened" }
  | { kind: "data"; bytes: Uint8Array }
  | { kind: "failed"; code: ErrorCode; reason: string }
  | { kind: "closed" };
