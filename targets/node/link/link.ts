/** A byte stream whose calls block, as those of a Bus must. Times are milliseconds. */

import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { coded, fail, type FlashError } from "../../../src/common/errors.js";
import type { Endpoint, News, Order, Piece } from "./messages.js";

/** For the relay to start, or to end, on a computer that is busy. */
const RELAY_TIME = 4000;

/** `address` is a serial port's name, or tcp:HOST:PORT. */
export function endpointOf(address: string, baud: number): Endpoint {
  if (typeof address !== "string" || !address) fail("ARGUMENT", "name a port, or tcp:HOST:PORT");
  if (!/^tcp:/i.test(address)) return { path: address, baud };
  const [, bracketed, plain, digits] =
    /^tcp:(?:\/\/)?(?:\[(.+)\]|([^:]+)):(\d+)$/i.exec(address) ?? [];
  const port = Number(digits);
  if (!(port >= 1 && port <= 0xffff)) fail("ARGUMENT", "write it as tcp:HOST:PORT");
  return { host: bracketed ?? plain, port };
}

export class Link {
  /** How many bytes `read` has given. */
  taken = 0;
  private readonly channel = new MessageChannel();
  private readonly arrivals = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker: Worker;
  private readonly unread: Uint8Array[] = [];
  private state: "opening" | "opened" | "closed" = "opening";
  private failure?: FlashError;

  constructor(endpoint: Endpoint, timeout: number) {
    const port = this.channel.port2;
    this.worker = new Worker(new URL("worker.js", import.meta.url), {
      workerData: { port, arrivals: this.arrivals },
      transferList: [port],
      execArgv: [],
    });
    this.worker.unref();
    this.order({ kind: "open", endpoint });
    this.waitFor(() => this.state !== "opening" || !!this.failure, RELAY_TIME + timeout);
    if (this.state === "opened") return;
    const failure = this.failure ?? coded("TIMEOUT", "no connection came about; check the address");
    this.close();
    throw failure;
  }

  /** The relay sends each piece when it is due, so that a run of requests needs no turns here. */
  send(pieces: Piece[]): void {
    this.order({ kind: "send", pieces });
  }

  /** What the device is sent at the end, even if this process dies. */
  setFarewell(bytes: Uint8Array | undefined): void {
    this.order({ kind: "farewell", bytes });
  }

  /** Gives from one byte up to `most`, or nothing if none comes in time. */
  read(timeout: number, most = Infinity): Uint8Array | undefined {
    this.waitFor(() => this.unread.length > 0 || !!this.failure, timeout);
    const first = this.unread.shift();
    if (!first && this.failure) throw this.failure;
    if (!first) return;
    if (first.length > most) this.unread.unshift(first.subarray(most));
    this.taken += Math.min(first.length, most);
    return first.subarray(0, most);
  }

  /** The port is free for others when this returns. */
  close(): void {
    this.order({ kind: "close" });
    this.waitFor(() => this.state === "closed", RELAY_TIME);
    this.channel.port1.close();
    void this.worker.terminate();
  }

  private order(order: Order): void {
    this.channel.port1.postMessage(order);
  }

  private waitFor(isOver: () => boolean, timeout: number): void {
    const end = performance.now() + timeout;
    while (!isOver()) {
      const arrivals = Atomics.load(this.arrivals, 0);
      const next = receiveMessageOnPort(this.channel.port1);
      if (next) this.note(next.message);
      else if (performance.now() >= end) return;
      else Atomics.wait(this.arrivals, 0, arrivals, end - performance.now());
    }
  }

  private note(news: News): void {
    if (news.kind === "data") this.unread.push(news.bytes);
    else if (news.kind === "failed") this.failure ??= coded(news.code, news.reason);
    else this.state = news.kind;
    if (news.kind === "closed") this.failure ??= coded("CLOSED", "the connection is closed");
  }
}
