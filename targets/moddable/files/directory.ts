import { fail } from "../../../src/common/errors.js";
import { notOpen, requireArguments } from "../storage/common.js";
import { checkOptions, resolve, resolveEntry } from "./arguments.js";
import { FileHandle } from "./file.js";
import { Names } from "./names.js";
import { checked, IS_DIRECTORY, NO_ENTRY, NOT_DIRECTORY } from "./outcome.js";
import type { Directory, File, OpenFileOptions, Status, Usage } from "./shapes.js";
import { DIRECTORY, EntryStatus, FILE, NOTHING } from "./status.js";
import type { Volume } from "./volume.js";

const MODES = ["r", "r+", "w", "w+"];

function openHandle(volume: Volume, path: string, mode: string): File {
  const file = volume.open(path, mode[0] === "w");
  return new FileHandle({ file, writable: mode !== "r" }, mode !== "w");
}

export class DirectoryHandle implements Directory {
  #volume: Volume | undefined;
  readonly #path: string;
  readonly #readOnly: boolean;

  constructor(volume: Volume, path: string, readOnly: boolean) {
    volume.retain();
    this.#volume = volume;
    this.#path = path;
    this.#readOnly = readOnly;
  }

  static #volumeOf(self: unknown): Volume | undefined {
    return self instanceof DirectoryHandle ? self.#volume : notOpen();
  }

  static #open(self: unknown): Volume {
    const volume = DirectoryHandle.#volumeOf(self);
    if (!volume || volume.closed) return notOpen();
    volume.catchUp();
    return volume;
  }

  #checkWritable(): void {
    if (this.#readOnly) fail("PROTECTED", "the region is read-only");
  }

  close(): void {
    const volume = DirectoryHandle.#volumeOf(this);
    if (!volume) return;
    volume.checkIdle();
    this.#volume = undefined;
    volume.release();
  }

  openFile(options: OpenFileOptions): File {
    const volume = DirectoryHandle.#open(this);
    const { path, mode = "r" } = checkOptions(options);
    const resolved = resolveEntry(this.#path, path);
    if (!MODES.includes(mode)) fail("ARGUMENT", `the mode must be one of ${MODES.join(", ")}`);
    if (mode !== "r") this.#checkWritable();
    return openHandle(volume, resolved, mode);
  }

  openDirectory(options: { path: string }): Directory {
    const volume = DirectoryHandle.#open(this);
    const path = resolve(this.#path, checkOptions(options).path);
    const found = volume.stat(path);
    if (found !== IS_DIRECTORY) checked(found === undefined ? NO_ENTRY : NOT_DIRECTORY, path);
    return new DirectoryHandle(volume, path, this.#readOnly);
  }

  delete(path: string): boolean {
    const volume = DirectoryHandle.#open(this);
    const resolved = resolveEntry(this.#path, path);
    this.#checkWritable();
    return volume.remove(resolved);
  }

  move(...given: [string, string, Directory?]): void {
    const volume = DirectoryHandle.#open(this);
    requireArguments(given.length, 2);
    const target = given[2] ?? this;
    if (!(target instanceof DirectoryHandle) || DirectoryHandle.#open(target) !== volume) {
      fail("ARGUMENT", "the third argument must be a directory of the same file system");
    }
    const from = resolveEntry(this.#path, given[0]);
    const to = resolveEntry(target.#path, given[1]);
    this.#checkWritable();
    target.#checkWritable();
    return volume.move(from, to);
  }

  status(path: string): Status {
    const found = DirectoryHandle.#open(this).stat(resolve(this.#path, path));
    if (found === undefined) return new EntryStatus(NOTHING, 0);
    return found === IS_DIRECTORY ? new EntryStatus(DIRECTORY, 0) : new EntryStatus(FILE, found);
  }

  createDirectory(path: string): boolean {
    const volume = DirectoryHandle.#open(this);
    const resolved = resolve(this.#path, path);
    if (volume.stat(resolved) === IS_DIRECTORY) return false;
    this.#checkWritable();
    return volume.makeDirectory(resolved);
  }

  usage(): Usage {
    return DirectoryHandle.#open(this).usage();
  }

  scan(path = ""): IterableIterator<string> {
    const names = DirectoryHandle.#open(this).list(resolve(this.#path, path));
    return new Names(names);
  }

  [Symbol.iterator](): IterableIterator<string> {
    return this.scan();
  }
}
