/** The objects of ECMA-419's `embedded:storage/files`, without links. */

import type { Data } from "../../../src/common/values.js";
import type { ByteBuffer } from "../storage/common.js";

export interface Status {
  size: number;
  mode: number;
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

export interface File {
  /** Flushes first. The file is closed even if that fails. */
  close(): void;
  /** Gives fewer bytes than `count` where the file ends. */
  read(count: number, position: number): ArrayBuffer;
  /** Gives the number of bytes read. */
  read(buffer: ByteBuffer, position: number): number;
  /** A string goes in as UTF-8. A gap between the file's end and `position` is filled with zeros. */
  write(data: ByteBuffer | Data, position: number): void;
  status(): Status;
  setSize(size: number): void;
  /** Makes all the changes since the last flush permanent, in one step. */
  flush(): void;
}

export interface OpenFileOptions {
  path: string;
  /** "r" unless given. "w" and "w+" create the file, or empty it. */
  mode?: "r" | "r+" | "w" | "w+";
}

/** In bytes, of whole sectors. */
export interface Usage {
  size: number;
  used: number;
  free: number;
}

/** Paths start from the directory that is called. */
export interface Directory {
  /** What was opened through this directory stays open. */
  close(): void;
  openFile(options: OpenFileOptions): File;
  openDirectory(options: { path: string }): Directory;
  /** Deletes a file or an empty directory. Gives false if there is none. */
  delete(path: string): boolean;
  /** Replaces a file, or an empty directory, at `to` in one step. */
  move(from: string, to: string, toDirectory?: Directory): void;
  /** Where there is nothing, the status is that of neither a file nor a directory. */
  status(path: string, options?: { resolveTarget?: boolean }): Status;
  /** Gives false if the directory is there already. */
  createDirectory(path: string): boolean;
  /** Of the whole file system, writes that are not flushed included. It is not in ECMA-419. */
  usage(): Usage;
  scan(path?: string): IterableIterator<string>;
  [Symbol.iterator](): IterableIterator<string>;
}
