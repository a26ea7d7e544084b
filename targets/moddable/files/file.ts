import { fail } from "../../../src/common/errors.js";
import { toBytes, type Data } from "../../../src/common/values.js";
import { bytesOf, notOpen, requireArguments, type ByteBuffer } from "../storage/common.js";
import { checkOffset } from "./arguments.js";
import type { Claim, OpenFile } from "./open-file.js";
import type { File, Status } from "./shapes.js";
import { EntryStatus, FILE } from "./status.js";

function readNew(file: OpenFile, most: number, position: number): ArrayBuffer {
  const left = file.size() - position;
  const bytes = new Uint8Array(Math.max(Math.min(most, left), 0));
  file.read(bytes, position);
  return bytes.buffer;
}

export class FileHandle implements File {
  #claim: Claim | undefined;
  readonly #readable: boolean;

  constructor(claim: Claim, readable: boolean) {
    this.#claim = claim;
    this.#readable = readable;
    claim.file.volume.forgotten.register(this, claim, this);
  }

  static #claimOf(self: unknown): Claim | undefined {
    return self instanceof FileHandle ? self.#claim : notOpen();
  }

  static #open(self: unknown): Claim {
    const claim = FileHandle.#claimOf(self);
    if (!claim || claim.file.volume.closed) return notOpen();
    claim.file.volume.catchUp();
    return claim;
  }

  static #toChange({ file, writable }: Claim): OpenFile {
    return writable ? file : fail("PROTECTED", `${file.path}: the file is open for reading only`);
  }

  close(): void {
    const claim = FileHandle.#claimOf(this);
    if (!claim) return;
    const volume = claim.file.volume;
    volume.checkIdle();
    this.#claim = undefined;
    volume.forgotten.unregister(this);
    return claim.file.release(claim.writable);
  }

  read(count: number, position: number): ArrayBuffer;
  read(buffer: ByteBuffer, position: number): number;
  read(...given: [number | ByteBuffer, number]): ArrayBuffer | number {
    const { file } = FileHandle.#open(this);
    requireArguments(given.length, 2);
    const target = given[0];
    const position = checkOffset(given[1], "position");
    if (!this.#readable) fail("PROTECTED", `${file.path}: the file is open for writing only`);
    if (typeof target !== "number") return file.read(bytesOf(target), position);
    return readNew(file, checkOffset(target, "count"), position);
  }

  write(...given: [unknown, number]): void {
    const claim = FileHandle.#open(this);
    requireArguments(given.length, 2);
    const bytes = toBytes(given[0] as Data, "data");
    const position = checkOffset(given[1], "position");
    const file = FileHandle.#toChange(claim);
    if (bytes.length) return file.write(bytes, position);
  }

  status(): Status {
    const size = FileHandle.#open(this).file.size();
    return new EntryStatus(FILE, size);
  }

  setSize(...given: [number]): void {
    const claim = FileHandle.#open(this);
    requireArguments(given.length, 1);
    const size = checkOffset(given[0], "size");
    return FileHandle.#toChange(claim).resize(size);
  }

  flush(): void {
    const { file, writable } = FileHandle.#open(this);
    if (writable) return file.flush();
  }
}
