import Littlefs from "spi-nor/internal/littlefs";
import { encodeText } from "../../../src/common/text.js";
import { fail } from "../../../src/common/errors.js";
import { isOwn, type Shared } from "../../../src/region/medium.js";
import type { Region } from "../../../src/region/region.js";
import { notOpen } from "../storage/common.js";
import { isWithin } from "./arguments.js";
import { FlashPort } from "./flash-port.js";
import { OpenFile, type Claim, type Home } from "./open-file.js";
import { checked, isAbsent, IS_DIRECTORY, NO_SPACE } from "./outcome.js";
import type { Usage } from "./shapes.js";

/** Enough for the names of most directories. A longer list takes a second pass. */
const NAMES_GUESS = 256;

/** One file system, shared by all the directories and files that are open on it. */
export class Volume implements Home {
  readonly port: FlashPort;
  readonly #onClosed: () => void;
  #littlefs: Littlefs | undefined;
  /** The driver raises its count when another has had the chip. The volume itself never does. */
  readonly #range: Shared;
  #knownChanges: number;
  #handles = 0;
  #files: OpenFile[] = [];
  /** As in the SDK, a file that is collected while open is closed. No caller is left for an error. */
  readonly forgotten = new FinalizationRegistry((claim: Claim) => {
    try {
      claim.file.release(claim.writable);
    } catch {
      // The file stays as it was at its last flush.
    }
  });

  constructor(region: Region, onClosed: () => void) {
    this.port = new FlashPort(region);
    this.#onClosed = onClosed;
    const range = { changes: 0 };
    this.#range = isOwn(region) ? (region.device.ranges[region.offset] ??= range) : range;
    this.#knownChanges = this.#range.changes;
    this.#littlefs = new Littlefs(this.port);
    checked(this.#littlefs.create(region.sectorSize, region.size / region.sectorSize));
  }

  get closed(): boolean {
    return !this.#littlefs;
  }

  get littlefs(): Littlefs {
    this.checkIdle();
    return this.#littlefs ?? notOpen();
  }

  checkIdle(): void {
    if (this.port.busy) fail("BUSY", "the file system is in the middle of another call");
  }

  /** After a change by another, no open file can be trusted to be where it was. */
  catchUp(): void {
    if (this.#knownChanges === this.#range.changes || this.closed) return;
    this.littlefs.unmount();
    this.#knownChanges = this.#range.changes;
    for (const file of this.#files) file.vanish();
  }

  retain(): void {
    this.#handles++;
  }

  release(): void {
    if (!--this.#handles) this.close();
  }

  /** Ends every handle. What is not flushed is dropped. */
  close(): void {
    if (this.closed) return;
    this.littlefs.destroy();
    this.#littlefs = undefined;
    this.#onClosed();
  }

  /** A file's size, IS_DIRECTORY, or undefined if there is nothing at `path`. */
  stat(path: string): number | undefined {
    const result = this.littlefs.stat(encodeText(path));
    if (isAbsent(result)) return undefined;
    if (result === IS_DIRECTORY) return result;
    checked(result, path);
    return this.#fileAt(path)?.size() ?? result;
  }

  usage(): Usage {
    const blocks = this.littlefs.usedBlocks();
    const { size, sectorSize } = this.port.region;
    const used = sectorSize * checked(blocks);
    return { size, used, free: size - used };
  }

  /** The names in a directory as UTF-8, each followed by a 0. */
  list(path: string): Uint8Array {
    const encoded = encodeText(path);
    let names = new Uint8Array(NAMES_GUESS);
    const length = checked(this.littlefs.list(encoded, names), path);
    if (length <= names.length) return names.subarray(0, length);
    names = new Uint8Array(length);
    checked(this.littlefs.list(encoded, names), path);
    return names;
  }

  /** The caller has to release what this gives. */
  open(path: string, replace: boolean): OpenFile {
    const file = this.#fileAt(path) ?? new OpenFile(this, path);
    if (replace) file.replace();
    else file.opened();
    if (!this.#files.includes(file)) this.#files.push(file);
    file.retain();
    return file;
  }

  /** Later calls to `open` no longer find the file. */
  unlist(file: OpenFile): void {
    this.#files = this.#files.filter((other) => other !== file);
  }

  makeDirectory(path: string): true {
    const result = this.littlefs.makeDirectory(encodeText(path));
    checked(result, path);
    return true;
  }

  remove(path: string): boolean {
    const result = this.littlefs.remove(encodeText(path));
    if (!isAbsent(result)) checked(result, path);
    this.#fileAt(path)?.vanish();
    return !isAbsent(result);
  }

  move(from: string, to: string): void {
    // littlefs would cut the directory off from the root.
    if (from !== to && isWithin(to, from)) fail("ARGUMENT", `${from} cannot move into itself`);
    // littlefs drops the later writes of a file that is open while it moves.
    const moving = this.#files.filter((file) => isWithin(file.path, from));
    for (const file of moving) file.putAside();
    const result = this.littlefs.rename(encodeText(from), encodeText(to));
    checked(result, `${from} to ${to}`);
    if (from !== to) this.#fileAt(to)?.vanish();
    for (const file of moving) file.path = to + file.path.slice(from.length);
  }

  /** Spares the flash from being filled by a call that cannot succeed. */
  checkFits(size: number, path: string): void {
    if (size > this.port.region.size) checked(NO_SPACE, path);
  }

  #fileAt(path: string): OpenFile | undefined {
    return this.#files.find((file) => file.path === path);
  }
}
