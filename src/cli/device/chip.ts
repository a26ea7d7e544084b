/**
 * A chip at the end of a wire. The driver identifies, erases and protects it. Reads and page
 * programs go out in runs of frames, because the driver's own checks around each would take
 * several round trips, where one look at the ID and one reading back do for them all.
 */

import { opcodeFrame, programPage, readFrames, type Wire } from "../../../targets/node/wire.js";
import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import type { Flash } from "../../driver/flash.js";
import { FAST_READ, READ, READ_ID } from "../../driver/opcodes.js";
import { address, KIB } from "../display.js";
import { isErased } from "../dump/contents.js";
import { cut, type Extent } from "../dump/extent.js";

/** Bytes that one run reads. A slow wire has short frames, and so still shows its progress. */
const MOST_RUN_BYTES = 64 * KIB;
const RUN_FRAMES = 16;
const MOST_READINGS = 4;

export class RemoteChip {
  constructor(
    readonly name: string,
    readonly wire: Wire,
    readonly flash: Flash,
    /** Called for each run of bytes that has been read or programmed, with the time it took. */
    private readonly onTraffic: (bytes: number, milliseconds: number) => void,
  ) {}

  /** Gives the bytes of each extent. */
  read(extents: Extent[]): Buffer[] {
    const { chip } = this.flash;
    const isFast = (this.wire.hz ?? 0) > chip.slowReadHz;
    const { slow, fast } = chip.reads ?? { slow: READ, fast: FAST_READ };
    const results = extents.map(({ size }) => Buffer.alloc(size));
    const frames = extents.flatMap(({ offset }, i) =>
      readFrames(this.wire, this.head(isFast ? fast : slow, offset, isFast), results[i]),
    );
    const runBytes = Math.min(RUN_FRAMES * this.wire.maxReceive, MOST_RUN_BYTES);
    for (let next = 0; next < frames.length;) {
      const [first, start] = [next, performance.now()];
      let bytes = 0;
      while (next < frames.length && bytes < runBytes) bytes += frames[next++].receive!.length;
      // A chip that is gone reads as blank, or as zeros.
      const id = Buffer.alloc(3);
      const idFrame = { ...opcodeFrame(READ_ID), receive: id };
      this.wire.run([...this.addressMode(), ...frames.slice(first, next), idFrame]);
      if (id.readUintBE(0, 3) !== this.flash.jedecId) {
        fail("NO_CHIP", "the chip has stopped answering: check its power and wiring");
      }
      this.onTraffic(bytes, performance.now() - start);
    }
    return results;
  }

  /** Like `read`, but reads until two readings agree. No fault makes data look erased throughout. */
  readSteady(extents: Extent[]): Buffer[] {
    const results = this.read(extents);
    if (this.wire.isChecked) return results;
    let doubted = [...results.keys()].filter((i) => !isErased(results[i]));
    for (let readings = 1; doubted.length; readings++) {
      if (readings === MOST_READINGS) {
        const where = address(extents[doubted[0]].offset);
        fail("CORRUPT", `no two readings at ${where} agree; check the wiring, or lower --hz`);
      }
      const again = this.read(doubted.map((i) => extents[i]));
      doubted = doubted.filter((index, i) => {
        const agrees = sameBytes(results[index], again[i]);
        results[index] = again[i];
        return !agrees;
      });
    }
    return results;
  }

  /** The caller has seen to the protection, and reads it back. */
  program(offset: number, data: Uint8Array): void {
    const { program, pageSize } = this.flash.chip;
    for (const page of cut({ offset, size: data.length }, pageSize)) {
      const start = performance.now();
      const from = page.offset - offset;
      const piece = data.subarray(from, from + page.size);
      if (this.flash.chip.addressMode) this.wire.run(this.addressMode());
      programPage(this.wire, this.head(program.opcode, page.offset), piece, program.typical);
      this.onTraffic(piece.length, performance.now() - start);
    }
  }

  erase({ offset, size }: Extent): void {
    this.flash.eraseSync(offset, size);
  }

  /** Fails unless the chip holds these bytes. */
  verify(offset: number, wanted: Uint8Array): void {
    const extent = { offset, size: wanted.length };
    if (sameBytes(this.read([extent])[0], wanted)) return;
    // The fault may lie in the reading.
    const at = this.readSteady([extent])[0].findIndex((byte, i) => byte !== wanted[i]);
    if (at < 0) return;
    const causes = "the chip may be worn or locked, or the wiring too long for the rate";
    fail("VERIFY", `${address(offset + at)} does not hold what was written: ${causes}`);
  }

  private head(opcode: number, offset: number, hasDummyByte = false): Buffer {
    const { addressBytes = 3 } = this.flash.chip;
    const head = Buffer.alloc(1 + addressBytes + Number(hasDummyByte));
    head[0] = opcode;
    head.writeUintBE(offset, 1, addressBytes);
    return head;
  }

  /** A dip in the supply ends 4-byte mode. */
  private addressMode() {
    const { addressMode, startup = [] } = this.flash.chip;
    return addressMode ? startup.map(opcodeFrame) : [];
  }
}
