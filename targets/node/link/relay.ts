/**
 * The process that holds the port. serialport works only on a main thread, and the program's own
 * is blocked while it waits for a reply. Being a process, this also outlives a program that is
 * interrupted or killed, and says its farewell to the device for it.
 */

import { setTimeout as pause } from "node:timers/promises";
import { codeOf } from "../../../src/common/errors.js";
import type { Endpoint, News, Order, Piece } from "./messages.js";
import { openPort, type Port } from "./ports.js";

/** Milliseconds without a byte after which the device is taken to have finished a reply. */
const QUIET = 100;
const LONGEST_WAIT = 1000;

let port: Port | undefined;
let waiting: Piece[] = [];
let received = 0;
let farewell: Uint8Array | undefined;
let isClosing = false;

/** Nobody may be listening any more. */
function tell(news: News): void {
  process.send!(news, () => {});
}

function sendWhatIsDue(): void {
  const heldBack = waiting.findIndex(({ after = 0 }) => after > received);
  const due = waiting.splice(0, heldBack < 0 ? waiting.length : heldBack);
  if (due.length) port?.stream.write(Buffer.concat(due.map(({ bytes }) => bytes)));
}

async function open(endpoint: Endpoint): Promise<void> {
  try {
    port = await openPort(endpoint);
  } catch (failure) {
    const code = codeOf(failure) ?? "NOT_FOUND";
    return tell({ kind: "failed", code, reason: (failure as Error).message });
  }
  const lost = () => {
    farewell = undefined;
    tell({ kind: "failed", code: "CLOSED", reason: "the connection was lost; check the cable" });
  };
  port.stream.on("error", lost).on("close", lost);
  port.stream.on("data", (bytes: Buffer) => {
    received += bytes.length;
    sendWhatIsDue();
    tell({ kind: "data", bytes });
  });
  tell({ kind: "opened" });
}

async function quiet(): Promise<void> {
  for (let waited = 0, before = -1; before !== received && waited < LONGEST_WAIT; waited += QUIET) {
    before = received;
    await pause(QUIET);
  }
}

async function close(): Promise<void> {
  if (isClosing) return;
  isClosing = true;
  waiting = [];
  if (farewell) await quiet();
  // The connection may have been lost meanwhile.
  if (farewell) {
    port?.stream.write(farewell);
    await quiet();
  }
  await Promise.race([port?.close(), pause(LONGEST_WAIT)]);
  process.exit();
}

process.on("disconnect", close);
process.on("message", (order: Order) => {
  if (order.kind === "open") void open(order.endpoint);
  else if (order.kind === "close") void close();
  else if (order.kind === "farewell") farewell = order.bytes;
  else {
    waiting = order.pieces;
    sendWhatIsDue();
  }
});
