import { encodeText } from "../../../src/common/text.js";
import { fail } from "../../../src/common/errors.js";
import { notOpen, requireArguments } from "../storage/common.js";
import { checkOptions, resolve, resolveEntry } from "./arguments.js";
import { File } from "./file.js";
import { Names } from "./names.js";
import { checked, IS_DIRECTORY, NO_ENTRY, NOT_DIRECTORY } from "./outcome.js";
import { DIRECTORY, FILE, NOTHING, Status } from "./status.js";
import type { Volume } from "./volume.js";

const MODES = ["r", "r+", "w", "w+"];

export interface OpenFileOptions {
  path: string;
  /** "r" unless given. "w" and "w+" create the file, or empty it. */
  mode?: "r" | "r+" | "w" | "w+";
}

/** An open directory, in the shape of `embedded:storage/files`. Paths start from it. */
export class Directory {
  #volume: Volume | undefined;
  readonly #path: string;
  readonly #readOnly: boolean;

  /** @internal */
  constructor(volume: Volume, path: string, readOnly: boolean) {
    volume.retain();
    this.#volume = volume;
    this.#path = path;
    this.#readOnly = readOnly;
  }

  static #volumeOf(self: unknown): Volume | undefined {
    return self instanceof Directory ? self.#volume : notOpen();
  }

  static #open(self: unknown): Volume {
    const volume = Directory.#volumeOf(self);
    return volume && !volume.closed ? volume : notOpen();
  }

  #checkWritable(): void {
    if (this.#readOnly) fail("PROTECTED", "the region is read-only");
  }

  /** What was opened through this directory stays open. */
  close(): void {
    const volume = Directory.#volumeOf(this);
    if (!volume) return;
    volume.checkIdle();
    this.#volume = undefined;
    volume.release();
  }

  openFile(options: OpenFileOptions): File {
    const volume = Directory.#open(this);
    const { path, mode = "r" } = checkOptions(options);
    const resolved = resolveEntry(this.#path, path);
    if (!MODES.includes(mode)) fail("ARGUMENT", `the mode must be one of ${MODES.join(", ")}`);
    const writable = mode !== "r";
    if (writable) this.#checkWritable();
    return new File({ file: volume.open(resolved, mode[0] === "w"), writable }, mode !== "w");
  }

  openDirectory(options: { path: string }): Directory {
    const volume = Directory.#open(this);
    const path = resolve(this.#path, checkOptions(options).path);
    const found = volume.stat(path);
    if (found !== IS_DIRECTORY) checked(found === undefined ? NO_ENTRY : NOT_DIRECTORY, path);
    return new Directory(volume, path, this.#readOnly);
  }

  /** Deletes a file or an empty directory. Gives false if there is none. */
  delete(path: string): boolean {
    const volume = Directory.#open(this);
    const resolved = resolveEntry(this.#path, path);
    this.#checkWritable();
    return volume.remove(resolved);
  }

  /** Replaces a file, or an empty directory, at `to` in one step. */
  move(from: string, to: string, toDirectory?: Directory): void;
  move(...given: [string, string, Directory?]): void {
    const volume = Directory.#open(this);
    requireArguments(given.length, 2);
    const target = given[2] ?? this;
    if (!(target instanceof Directory) || Directory.#open(target) !== volume) {
      fail("ARGUMENT", "the third argument must be a directory of the same file system");
    }
    const from = resolveEntry(this.#path, given[0]);
    const to = resolveEntry(target.#path, given[1]);
    this.#checkWritable();
    target.#checkWritable();
    volume.move(from, to);
  }

  /** Where there is nothing, the status is that of neither a file nor a directory. */
  status(path: string): Status {
    const found = Directory.#open(this).stat(resolve(this.#path, path));
    if (found === undefined) return new Status(NOTHING, 0);
    return found === IS_DIRECTORY ? new Status(DIRECTORY, 0) : new Status(FILE, found);
  }

  /** Gives false if the directory is there already. */
  createDirectory(path: string): boolean {
    const volume = Directory.#open(this);
    const resolved = resolve(this.#path, path);
    if (volume.stat(resolved) === IS_DIRECTORY) return false;
    this.#checkWritable();
    checked(volume.littlefs.makeDirectory(encodeText(resolved)), resolved);
    return true;
  }

  scan(path = ""): IterableIterator<string> {
    return new Names(Directory.#open(this).list(resolve(this.#path, path)));
  }

  [Symbol.iterator](): IterableIterator<string> {
    return this.scan();
  }
}
