import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { KIB } from "./display.js";
import { printable, toJson } from "./escape.js";

interface Stream {
  readonly isTTY?: boolean;
  write(data: string | Uint8Array): unknown;
}

export interface Streams {
  stdin?: Readable & { readonly isTTY?: boolean };
  stdout: Stream;
  stderr: Stream;
}

const CLEAR_LINE = "\r\x1b[K";
/** Milliseconds between two figures for the rate. */
const RATE_INTERVAL = 250;

/** Results go to standard output. Progress, warnings and errors go to standard error. */
export class Terminal {
  private progressLine = "";
  /** The progress line without the rate. */
  private task = "";
  private traffic?: { since: number; bytes: number; rate: string; shown: number };

  constructor(private readonly streams: Streams) {}

  /** For output that is escaped already. */
  write(data: string | Uint8Array): void {
    this.endProgress();
    this.streams.stdout.write(data);
  }

  print(lines: string[]): void {
    this.write(lines.map((line) => `${printable(line)}\n`).join(""));
  }

  /** Prints `result` if --json was given, and `lines` otherwise. */
  report(options: { json?: boolean }, result: unknown, lines: string[]): void {
    if (options.json) this.write(`${toJson(result, 2)}\n`);
    else this.print(lines);
  }

  warn(message: string): void {
    this.endProgress();
    this.streams.stderr.write(`spi-nor: ${printable(message)}\n`);
  }

  /** Says what is about to be lost, and fails unless the user agrees or has given --yes. */
  async confirm(loss: string, options: { yes?: boolean }): Promise<void> {
    if (options.yes) return this.warn(loss);
    const { stdin, stderr } = this.streams;
    if (!stdin?.isTTY || !stderr.isTTY) throw new Error(`${loss}; give --yes to go on`);
    this.endProgress();
    stderr.write(`spi-nor: ${printable(loss)}. Go on? [y/N] `);
    const lines = createInterface({ input: stdin });
    const { value = "" } = await lines[Symbol.asyncIterator]().next();
    lines.close();
    if (!/^y(es)?$/i.test(value.trim())) throw new Error("nothing was changed");
  }

  /** An `onProgress` callback that draws one line, and only on a terminal. */
  progress(label: string): (done: number, total: number) => void {
    return (done, total) => {
      this.task = done < total ? `${label} ${Math.floor((100 * done) / total)}%` : "";
      this.showProgress(this.task && this.task + (this.traffic?.rate ?? ""));
    };
  }

  /** Counts bytes to or from a device, whose rate the progress line then shows. */
  countTraffic(bytes: number, milliseconds: number): void {
    const now = performance.now();
    const traffic = (this.traffic ??= { since: now - milliseconds, bytes: 0, rate: "", shown: 0 });
    traffic.bytes += bytes;
    if (traffic.rate && now - traffic.shown < RATE_INTERVAL) return;
    const rate = traffic.bytes / KIB / ((now - traffic.since) / 1000);
    traffic.rate = `, ${rate.toFixed(rate < 100 ? 1 : 0)} KiB/s`;
    traffic.shown = now;
    this.showProgress((this.task || "Reading the chip") + traffic.rate);
  }

  endProgress(): void {
    this.task = "";
    this.traffic = undefined;
    this.showProgress("");
  }

  private showProgress(line: string): void {
    if (!this.streams.stderr.isTTY || line === this.progressLine) return;
    this.progressLine = line;
    this.streams.stderr.write(CLEAR_LINE + line);
  }
}
