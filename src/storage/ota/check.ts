/** Checks an image on the flash against its manifest, and tells weak cells from misreads. */

import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import { PAGE } from "../sizes.js";
import type { Store } from "../store.js";
import { Digests, type Hashes } from "./digest.js";
import type { Manifest } from "./manifest.js";

/** A strict check takes bytes once so many readings agree. Each halves a weak bit's chance. */
const STRICT_READINGS = 4;
/** After two that differ it takes this many in a row, which a weak bit does not give. */
const DOUBTFUL_READINGS = 16;
/** A misread makes two changes from one reading to the next, and a noisy board may have several. */
const MOST_CHANGES = 8;

/** @internal */
interface Check extends TaskOf<boolean> {
  store: Store;
  hashes: Hashes;
  address: number;
  manifest: Manifest;
  strict?: boolean;
  /** Of the pass that is under way. */
  digests?: Digests;
  piece?: Uint8Array;
  filled: number;
  /** Of the readings of the next bytes: the latest one's CRC, how many in a row had it, and its changes. */
  crc?: number;
  alike: number;
  changes: number;
}

/**
 * The result is false if the image at `address` differs from its manifest, or does not read the
 * same each time. Unless `strict`, one reading that matches is enough. One that does not is
 * followed by a strict pass: to try until a reading matches would let weak cells through.
 */
export function checkingImage(
  store: Store,
  hashes: Hashes,
  address: number,
  manifest: Manifest,
  strict?: boolean,
): TaskOf<boolean> {
  const task: Check = {
    step: hashPiece,
    store,
    hashes,
    address,
    manifest,
    strict,
    filled: 0,
    alike: 0,
    changes: 0,
  };
  return task;
}

function hashPiece(task: Check): Task {
  const digests = (task.digests = task.digests || new Digests(task.hashes, task.manifest));
  if (task.piece) digests.absorb(task.piece);
  task.piece = digests.nextPiece();
  task.filled = 0;
  return goOn(task, task.piece ? fillPiece : judge);
}

/** Several readings go in one step, since a step costs a board more than a reading does. */
function fillPiece(task: Check): Task {
  const piece = task.piece as Uint8Array;
  const medium = task.store.medium;
  const start = task.store.start + task.address + (task.digests as Digests).hashed;
  const isWhole = piece.length <= medium.readBytes;
  const most = isWhole ? piece.length : Math.min(medium.readBytes, PAGE);
  for (let left = (task.strict ? 2 : 1) * medium.readBytes; left >= most; left -= most) {
    const from = task.filled;
    const to = Math.min(from + most, piece.length);
    if (isWhole) medium.read(start, piece);
    // Espruino needs least memory for a short read that makes its own buffer.
    else piece.set(medium.read(start + from, to - from), from);
    if (task.strict) {
      // CRCs are compared, since a small board has no room for a second piece.
      const crc = task.store.crc32(piece, from, to);
      const hasChanged = task.alike && crc !== task.crc;
      if (hasChanged && ++task.changes > MOST_CHANGES) return goOn(task, judge);
      task.crc = crc;
      task.alike = hasChanged ? 1 : task.alike + 1;
      if (task.alike < (task.changes ? DOUBTFUL_READINGS : STRICT_READINGS)) continue;
      task.alike = task.changes = 0;
    }
    task.filled = to;
    if (to === piece.length) return goOn(task, hashPiece);
  }
  return task;
}

/** A pass that was given up has hashed too little to match. */
function judge(task: Check): Task | void {
  task.result = (task.digests as Digests).matches();
  task.digests = undefined;
  if (task.result || task.strict) return;
  task.strict = true;
  return goOn(task, hashPiece);
}
