/**
 * Checks that an image is one that MCUboot can take. Its numbers are little-endian.
 *
 *     | header | body | protected TLVs (optional) | TLVs, among them the hash of all before |
 */

import type { Data } from "../../common/values.js";
import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import { viewOf } from "../header.js";
import type { Store } from "../store.js";
import { checkingImage } from "./check.js";
import type { Hashes, StreamingHash } from "./digest.js";

export const IMAGE_MAGIC = 0x96f3b83d;
export const HEADER_SIZE = 32;
const VERSION_AT = 20;
const ENCRYPTED_FLAGS = 0x0c;
const TLV_MAGIC = 0x6907;
const PROTECTED_TLV_MAGIC = 0x6908;
/** A type and a length. An area of TLVs starts in the same way, with a magic number and its size. */
const TLV_HEAD = 4;

const HASH_TLVS = [
  { type: 0x10, size: 32, option: "createSha256" },
  { type: 0x11, size: 48, option: "createSha384" },
  { type: 0x12, size: 64, option: "createSha512" },
] as const;

export interface ImageHashes extends Hashes {
  /** Without these, such a TLV is left for MCUboot to check. */
  createSha384?(): StreamingHash<Data>;
  createSha512?(): StreamingHash<Data>;
}

/** @internal */
interface Inspection extends TaskOf<string> {
  store: Store;
  hashes: ImageHashes;
  address: number;
  size: number;
  /** The size of what the hash covers, and the span of the TLVs that are still to be looked at. */
  covered: number;
  at: number;
  end: number;
  encrypted?: boolean;
}

/** As imgtool takes it: 1.2.3 or 1.2.3+4. Builds that are given no version have 0.0.0, which counts as none. */
export function headerVersion(image: Uint8Array): string | undefined {
  const header = viewOf(image);
  if (image.length < HEADER_SIZE || header.getUint32(0, true) !== IMAGE_MAGIC) return;
  const release = [
    image[VERSION_AT],
    image[VERSION_AT + 1],
    header.getUint16(VERSION_AT + 2, true),
  ];
  const build = header.getUint32(VERSION_AT + 4, true);
  const version = release.join(".") + (build ? `+${build}` : "");
  if (version !== "0.0.0") return version;
}

/** The result says what is wrong with the image at `address`, if anything is. */
export function inspecting(
  store: Store,
  hashes: ImageHashes,
  address: number,
  size: number,
): TaskOf<string> {
  const task: Inspection = {
    step: readHeader,
    store,
    hashes,
    address,
    size,
    covered: 0,
    at: 0,
    end: 0,
  };
  return task;
}

function refuse(task: Inspection, why: string): void {
  task.result = why;
}

/** Zeros, which pass for nothing, if the image ends too soon. */
function bytesAt(task: Inspection, at: number, length: number): Uint8Array {
  if (at + length > task.size) return new Uint8Array(length);
  return task.store.readSteady(task.address + at, length);
}

function tlvAt(task: Inspection, at: number): { type: number; length: number } {
  const head = viewOf(bytesAt(task, at, TLV_HEAD));
  return { type: head.getUint16(0, true), length: head.getUint16(2, true) };
}

function readHeader(task: Inspection): Task | void {
  const header = viewOf(bytesAt(task, 0, HEADER_SIZE));
  const headerSize = header.getUint16(8, true);
  if (header.getUint32(0, true) !== IMAGE_MAGIC || headerSize < HEADER_SIZE) {
    return refuse(task, "the image has no MCUboot header");
  }
  task.encrypted = !!(header.getUint32(16, true) & ENCRYPTED_FLAGS);

  const bodyEnd = headerSize + header.getUint32(12, true);
  const protectedSize = header.getUint16(10, true);
  const secured = protectedSize && tlvAt(task, bodyEnd);
  if (secured && (secured.type !== PROTECTED_TLV_MAGIC || secured.length !== protectedSize)) {
    return refuse(task, "the protected MCUboot TLVs are malformed");
  }

  task.covered = bodyEnd + protectedSize;
  const area = tlvAt(task, task.covered);
  task.at = task.covered + TLV_HEAD;
  task.end = task.covered + area.length;
  if (area.type !== TLV_MAGIC || task.end > task.size) {
    return refuse(task, "the MCUboot TLVs are malformed or cut short");
  }
  return goOn(task, findHash);
}

function findHash(task: Inspection): Task | void {
  if (task.at + TLV_HEAD > task.end) return refuse(task, "the MCUboot image has no hash TLV");
  const tlv = tlvAt(task, task.at);
  const valueAt = task.at + TLV_HEAD;
  task.at = valueAt + tlv.length;
  const kind = HASH_TLVS.find((hash) => hash.type === tlv.type && hash.size === tlv.length);
  if (!kind || task.at > task.end) return task;

  const hashes = task.hashes;
  const create = hashes[kind.option];
  // An encrypted image's hash is of its plain text, which only the bootloader can see.
  if (!create || task.encrypted) return;
  let hex = "";
  bytesAt(task, valueAt, tlv.length).forEach((byte) => (hex += byte.toString(16).padStart(2, "0")));
  const check = checkingImage(
    task.store,
    { sha256: hashes.sha256, createSha256: () => create.call(hashes) },
    task.address,
    { version: "", size: task.covered, sha256: hex },
  );
  const judge = () => {
    if (!check.result)
      refuse(task, `the MCUboot image does not match its SHA-${8 * kind.size} TLV`);
  };
  return goOn(task, judge, check);
}
