import type { Status } from "./shapes.js";

/** littlefs's types of entry, which the SDK's module also gives as `mode`. */
export const NOTHING = 0;
export const FILE = 1;
export const DIRECTORY = 2;

export class EntryStatus implements Status {
  constructor(
    public mode: number,
    public size: number,
  ) {}

  isFile(): boolean {
    return this.mode === FILE;
  }

  isDirectory(): boolean {
    return this.mode === DIRECTORY;
  }

  isSymbolicLink(): boolean {
    return false;
  }
}
