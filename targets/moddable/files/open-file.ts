import type Littlefs from "spi-nor/internal/littlefs";
import { fail } from "../../../src/common/errors.js";
import { encodeText } from "../../../src/common/text.js";
import { checked, isAbsent } from "./outcome.js";

/** What an open file and its handles need of their volume. */
export interface Home {
  readonly closed: boolean;
  readonly littlefs: Littlefs;
  readonly forgotten: FinalizationRegistry<Claim>;
  checkIdle(): void;
  catchUp(): void;
  checkFits(size: number, path: string): void;
  retain(): void;
  release(): void;
  unlist(file: OpenFile): void;
}

/** What a `File` holds of an open file. */
export interface Claim {
  readonly file: OpenFile;
  readonly writable: boolean;
}

/**
 * All the handles on one path share this. Two files of littlefs on one path would each keep their
 * own list of blocks, and one would go on using blocks that the other has freed.
 */
export class OpenFile {
  #id: number | undefined;
  #handles = 0;
  #vanished = false;
  /** The flash still has the content from before "w" emptied the file. */
  #replacing = false;
  #lastChangeFailed = false;

  constructor(
    readonly volume: Home,
    public path: string,
  ) {}

  retain(): void {
    this.#handles++;
    this.volume.retain();
  }

  release(flush: boolean): void {
    // A close in a `finally` must not put half of a new file in place of a whole old one.
    const abandoned = this.#replacing && this.#lastChangeFailed;
    try {
      this.volume.catchUp();
      if (flush && !this.volume.closed && !this.#vanished) {
        if (abandoned) this.#discard();
        else this.flush();
      }
    } finally {
      if (!--this.#handles) this.vanish();
      this.volume.release();
    }
  }

  /** Creates or empties the file. */
  replace(): void {
    const littlefs = this.volume.littlefs;
    const path = encodeText(this.path);
    const replacing = littlefs.stat(path) > 0;
    const id = littlefs.open(path, true);
    checked(id, this.path);
    this.#discard();
    this.#id = id;
    this.#replacing = replacing;
    this.#lastChangeFailed = false;
  }

  /** Gives the id of littlefs's file, which is opened if it is not. */
  opened(): number {
    if (this.#vanished) fail("STATE", `${this.path}: the file has been deleted or replaced`);
    const id = this.#id ?? this.volume.littlefs.open(encodeText(this.path), false);
    return (this.#id = this.#checked(id));
  }

  size(): number {
    const id = this.opened();
    const size = this.volume.littlefs.size(id);
    return this.#checked(size);
  }

  read(bytes: Uint8Array, position: number): number {
    const id = this.opened();
    const count = this.volume.littlefs.read(id, bytes, position);
    return this.#checked(count);
  }

  write(bytes: Uint8Array, position: number): void {
    const id = this.#beginChange(position + bytes.length);
    const result = this.volume.littlefs.write(id, bytes, position);
    this.#endChange(result);
  }

  resize(size: number): void {
    const id = this.#beginChange(size);
    const result = this.volume.littlefs.resize(id, size);
    this.#endChange(result);
  }

  flush(): void {
    const id = this.opened();
    const result = this.volume.littlefs.flush(id);
    this.#checked(result);
    this.#replacing = false;
  }

  /** Flushes, and closes littlefs's file until the next call needs it. */
  putAside(): void {
    this.flush();
    this.#discard();
  }

  /** The path no longer leads to this file. */
  vanish(): void {
    this.#discard();
    this.#vanished = true;
    this.volume.unlist(this);
  }

  #discard(): void {
    if (this.#id !== undefined && !this.volume.closed) this.volume.littlefs.discard(this.#id);
    this.#id = undefined;
    this.#replacing = false;
  }

  #beginChange(end: number): number {
    this.#lastChangeFailed = true;
    this.volume.checkFits(end, this.path);
    return this.opened();
  }

  #endChange(result: number): void {
    this.#checked(result);
    this.#lastChangeFailed = false;
  }

  #checked(result: number): number {
    // A delete or a move can fail and still have reached the flash.
    if (result < 0 && isAbsent(result)) this.vanish();
    return checked(result, this.path);
  }
}
