/**
 * Receives an imgtool image into MCUboot's secondary slot. The region is that slot, followed by
 * two sectors for the journal. MCUboot itself does the swap, the trial and the rollback.
 */

import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import type { Region } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import { viewOf } from "../header.js";
import { checkRegion, Runner, type Finish } from "../runner.js";
import { checkImage, DIGEST_SIZE, type Hashes } from "./digest.js";
import { JOURNAL_SIZE, Ledger } from "./ledger.js";
import { fromHex, toHex } from "./manifest.js";
import { checkHashes, receiver, type Receiver, type ReceiverOptions } from "./receiver.js";
import { MCUBOOT_MAGIC, TRAILER_MAGIC_SIZE, type UpdateState } from "./state.js";
import { SECTOR } from "../sizes.js";

const IMAGE_MAGIC = 0x96f3b83d;
const IMAGE_HEADER_SIZE = 32;
const ENCRYPTED_FLAGS = 0x0c;
const TLV_MAGIC = 0x6907;
const PROTECTED_TLV_MAGIC = 0x6908;
const TLV_SHA256 = 0x10;

export interface McubootOptions extends ReceiverOptions {
  /** Asks for a permanent swap. Otherwise MCUboot reverts unless the new image confirms itself. */
  permanent?: boolean;
  /** The bootloader's BOOT_MAX_ALIGN: 8 (the default), 16 or 32. */
  maxAlign?: number;
  /** Sectors at the slot's end that the image must leave to the trailer. 1 unless given. */
  trailerSectors?: number;
}

export interface Mcuboot extends Receiver {
  status(): UpdateState;
  /** Says that MCUboot is done with the slot: the staged image is confirmed, or was reverted. */
  release(): Promise<void>;
}

function trailerMagic(align: number): Uint8Array {
  const withAlign = toHex(new Uint8Array([align, 0])) + "2de15d29410b8d77679c110f1f8a";
  return fromHex(align === 8 ? "77c295f360d2ef7f3552500f2cb67980" : withAlign) as Uint8Array;
}

/** Checks the image's header, and its SHA-256 TLV against the header, body and protected TLVs. */
function checkStructure(
  io: Runner,
  hashes: Hashes,
  size: number,
  next: Step,
  rejected: (why: string) => Step,
): Step {
  const fields = (at: number, length: number, then: (view: DataView) => Step): Step =>
    at + length > size
      ? rejected("the MCUboot image is cut short")
      : io.read(at, length, (bytes) => then(viewOf(bytes)));

  const findHash = (hashed: number, at: number, end: number): Step => {
    if (at + 4 > end) return rejected("the MCUboot image has no SHA-256 TLV");
    return fields(at, 4, (tlv) => {
      const length = tlv.getUint16(2, true);
      if (
        tlv.getUint16(0, true) !== TLV_SHA256 ||
        length !== DIGEST_SIZE ||
        at + 4 + length > end
      ) {
        return findHash(hashed, at + 4 + length, end);
      }
      return io.read(at + 4, length, (digest) =>
        checkImage(
          io,
          hashes,
          0,
          { version: "", size: hashed, sha256: toHex(digest) },
          (matches) =>
            matches ? next : rejected("the MCUboot image does not match its SHA-256 TLV"),
        ),
      );
    });
  };

  return fields(0, IMAGE_HEADER_SIZE, (header) => {
    const headerSize = header.getUint16(8, true);
    if (header.getUint32(0, true) !== IMAGE_MAGIC || headerSize < IMAGE_HEADER_SIZE) {
      return rejected("the image has no MCUboot header");
    }
    if (header.getUint32(16, true) & ENCRYPTED_FLAGS)
      return rejected("an encrypted image cannot be checked");
    const bodyEnd = headerSize + header.getUint32(12, true);
    const protectedSize = header.getUint16(10, true);
    const hashed = bodyEnd + protectedSize;
    const readTlvs = () =>
      fields(hashed, 4, (info) => {
        const end = hashed + info.getUint16(2, true);
        const valid = info.getUint16(0, true) === TLV_MAGIC && end <= size;
        return valid
          ? findHash(hashed, hashed + 4, end)
          : rejected("the MCUboot TLVs are malformed");
      });
    if (!protectedSize) return readTlvs;
    return fields(bodyEnd, 4, (info) =>
      info.getUint16(0, true) === PROTECTED_TLV_MAGIC && info.getUint16(2, true) === protectedSize
        ? readTlvs
        : rejected("the protected MCUboot TLVs are malformed"),
    );
  });
}

function start(region: Region, options: McubootOptions, wipe: boolean): Promise<Mcuboot> {
  const io = new Runner(region);
  return io.run((opened, reject) => {
    checkHashes(options);
    if (!options.createSha256) fail("UNSUPPORTED", "MCUboot's hash needs a streaming SHA-256");
    if (options.refuseDowngrade && !options.runningVersion) fail("ARGUMENT", "give runningVersion");
    const align = options.maxAlign ?? 8;
    const trailerSectors = options.trailerSectors ?? 1;
    if (![8, 16, 32].includes(align)) fail("RANGE", "maxAlign is 8, 16 or 32");
    if (trailerSectors >>> 0 !== trailerSectors || !trailerSectors)
      fail("RANGE", "bad trailerSectors");
    checkRegion(region, 3 + trailerSectors);

    const slotSize = region.size - JOURNAL_SIZE;
    const capacity = slotSize - trailerSectors * SECTOR;
    const magic = trailerMagic(align);
    const magicAt = slotSize - TRAILER_MAGIC_SIZE;
    const imageOkAt = magicAt - align - ((magicAt - align) % align);
    const ledger = new Ledger(io, MCUBOOT_MAGIC, options);

    // The trailer goes before anything else changes, so that MCUboot never sees half an image.
    const prepare = (next: Step) =>
      io.read(magicAt, TRAILER_MAGIC_SIZE, (found) => {
        const eraseTrailer = () => io.call("erase", capacity, slotSize - capacity, next);
        if (ledger.current.state !== "staged") return eraseTrailer;
        // Without its trailer, the staged image has been swapped for the one to revert to.
        if (!sameBytes(found, magic))
          fail("BUSY", "MCUboot may still need the slot: call release first");
        return ledger.record({ state: "receiving" }, eraseTrailer);
      });
    const writeMagic = (next: Step) => () => io.change(magicAt, magic, next);
    const writeTrailer = (next: Step) =>
      options.permanent
        ? () => io.change(imageOkAt, new Uint8Array([1]), writeMagic(next))
        : writeMagic(next);

    const receiving = receiver(io, ledger, options, capacity, {
      slotSize,
      prepare,
      handOver: (size, next, rejected) =>
        checkStructure(io, options, size, writeTrailer(next), rejected),
    });
    const release = (finish: Finish<void>) =>
      ledger.ready(() =>
        ledger.current.state === "staged"
          ? ledger.record({ state: "empty", received: 0 }, finish)
          : finish(),
      );
    const mcuboot = Object.assign(receiving, {
      status: () => Object.assign({}, ledger.current),
      release: () => io.run(release),
    });
    const open = ledger.open(() => opened(mcuboot), reject);
    io.wiped = wipe;
    return wipe ? () => io.change(slotSize, JOURNAL_SIZE, open) : open;
  });
}

export function openMcuboot(region: Region, options: McubootOptions): Promise<Mcuboot> {
  return start(region, options, false);
}

/** Erases the journal, whatever it holds, and opens. The slot is left alone. */
export function formatMcuboot(region: Region, options: McubootOptions): Promise<Mcuboot> {
  return start(region, options, true);
}
