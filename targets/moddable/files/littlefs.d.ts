declare module "spi-nor/internal/littlefs" {
  /** The flash, as the C code calls it. The bytes pass through the start of `buffer`. */
  export interface Port {
    readonly buffer: ArrayBuffer;
    /** The C code sets this for the length of each call that may reach the flash. */
    busy: boolean;
    read(address: number, length: number): void;
    write(address: number, length: number): void;
    erase(address: number, length: number): void;
  }

  /**
   * native/littlefs.js. A negative result is one of outcome.ts, and what the port throws comes out
   * as it is. Paths are UTF-8 and start at the root. No call may be made from inside another.
   */
  export default class Littlefs {
    constructor(port: Port);
    /** Takes the memory. */
    create(blockSize: number, blockCount: number): number;
    /** Frees it, without touching the flash. */
    destroy(): void;
    /** Reads the flash afresh. Open files stay open. */
    mount(): number;
    /** Makes the next call mount, and does not touch the flash. */
    unmount(): void;
    format(): number;
    /** Erases all but the first pair of blocks. `offset` is where the region starts on its chip. */
    wipe(offset: number): number;
    usedBlocks(): number;

    /** A file's size, or IS_DIRECTORY. */
    stat(path: Uint8Array): number;
    makeDirectory(path: Uint8Array): number;
    remove(path: Uint8Array): number;
    rename(from: Uint8Array, to: Uint8Array): number;
    /** Puts each name and a 0 into `names`, and gives the length that all of them need. */
    list(path: Uint8Array, names: Uint8Array): number;

    /** Gives an id. With `replace`, the file is created or emptied. */
    open(path: Uint8Array, replace: boolean): number;
    /** Closes without a flush. */
    discard(id: number): void;
    size(id: number): number;
    /** Gives the count. */
    read(id: number, bytes: Uint8Array, position: number): number;
    write(id: number, bytes: Uint8Array, position: number): number;
    resize(id: number, size: number): number;
    flush(id: number): number;
  }
}
