import { fail } from "../../../src/common/errors.js";
import type { Data } from "../../../src/common/values.js";
import { bytesOf, notOpen, requireArguments, type ByteBuffer } from "../storage/common.js";
import { bytesToWrite, checkOffset } from "./arguments.js";
import type { Claim, OpenFile } from "./open-file.js";
import { FILE, Status } from "./status.js";

/** An open file, in the shape of `embedded:storage/files`. */
export class File {
  #claim: Claim | undefined;
  readonly #readable: boolean;

  /** @internal */
  constructor(claim: Claim, readable: boolean) {
    this.#claim = claim;
    this.#readable = readable;
    claim.file.volume.forgotten.register(this, claim, this);
  }

  static #claimOf(self: unknown): Claim | undefined {
    return self instanceof File ? self.#claim : notOpen();
  }

  static #open(self: unknown): Claim {
    const claim = File.#claimOf(self);
    return claim && !claim.file.volume.closed ? claim : notOpen();
  }

  static #toChange({ file, writable }: Claim): OpenFile {
    return writable ? file : fail("PROTECTED", `${file.path}: the file is open for reading only`);
  }

  /** Flushes first. The file is closed even if that fails. */
  close(): void {
    const claim = File.#claimOf(this);
    if (!claim) return;
    const volume = claim.file.volume;
    volume.checkIdle();
    this.#claim = undefined;
    volume.forgotten.unregister(this);
    claim.file.release(claim.writable);
  }

  /** Gives fewer bytes than `count` where the file ends. */
  read(count: number, position: number): ArrayBuffer;
  /** Gives the number of bytes read. */
  read(buffer: ByteBuffer, position: number): number;
  read(...given: [number | ByteBuffer, number]): ArrayBuffer | number {
    const { file } = File.#open(this);
    requireArguments(given.length, 2);
    const target = given[0];
    const position = checkOffset(given[1], "position");
    if (!this.#readable) fail("PROTECTED", `${file.path}: the file is open for writing only`);
    if (typeof target !== "number") return file.read(bytesOf(target), position);

    const count = Math.min(checkOffset(target, "count"), file.size() - position);
    const bytes = new Uint8Array(Math.max(count, 0));
    file.read(bytes, position);
    return bytes.buffer;
  }

  /** A string goes in as UTF-8. A gap between the file's end and `position` is filled with zeros. */
  write(data: ByteBuffer | Data, position: number): void;
  write(...given: [unknown, number]): void {
    const claim = File.#open(this);
    requireArguments(given.length, 2);
    const bytes = bytesToWrite(given[0]);
    const position = checkOffset(given[1], "position");
    const file = File.#toChange(claim);
    if (bytes.length) file.write(bytes, position);
  }

  status(): Status {
    return new Status(FILE, File.#open(this).file.size());
  }

  setSize(size: number): void;
  setSize(...given: [number]): void {
    const claim = File.#open(this);
    requireArguments(given.length, 1);
    const size = checkOffset(given[0], "size");
    File.#toChange(claim).resize(size);
  }

  /** Makes all the changes since the last flush permanent, in one step. */
  flush(): void {
    const { file, writable } = File.#open(this);
    if (writable) file.flush();
  }
}
