import { printable, toJson } from "./escape.js";

interface Stream {
  readonly isTTY?: boolean;
  write(data: string | Uint8Array): unknown;
}

export interface Streams {
  stdout: Stream;
  stderr: Stream;
}

const CLEAR_LINE = "\r\x1b[K";

/** Results go to standard output. Progress, warnings and errors go to standard error. */
export class Terminal {
  private progressLine = "";

  constructor(private readonly streams: Streams) {}

  /** For output that is escaped already. */
  write(data: string | Uint8Array): void {
    this.showProgress("");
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
    this.showProgress("");
    this.streams.stderr.write(`spi-nor: ${printable(message)}\n`);
  }

  /** An `onProgress` callback that draws one line, and only on a terminal. */
  progress(label: string): (done: number, total: number) => void {
    return (done, total) =>
      this.showProgress(done < total ? `${label} ${Math.floor((100 * done) / total)}%` : "");
  }

  private showProgress(line: string): void {
    if (!this.streams.stderr.isTTY || line === this.progressLine) return;
    this.progressLine = line;
    this.streams.stderr.write(CLEAR_LINE + line);
  }
}
