/** The state and the images of an update region, with one slot, with two, or for MCUboot. */

import { isBlank } from "../../common/bytes.js";
import type { Task } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { viewOf } from "../../storage/header.js";
import { mounting } from "../../storage/journal/mount.js";
import { checkingImage } from "../../storage/ota/check.js";
import { magicFor, slotSize } from "../../storage/ota/layout.js";
import { Ledger } from "../../storage/ota/ledger.js";
import type { Manifest } from "../../storage/ota/manifest.js";
import { IMAGE_MAGIC } from "../../storage/ota/mcuboot-image.js";
import { MAGIC_SIZE } from "../../storage/ota/mcuboot-layout.js";
import { MCUBOOT_MAGIC, type UpdateState } from "../../storage/ota/state.js";
import { SECTOR } from "../../storage/sizes.js";
import { address, count, number, size, table } from "../display.js";
import { damageProblems } from "./dump.js";
import type { Found } from "./find.js";
import { NATIVE } from "./memory-region.js";

interface Slot {
  /** In the dump. */
  offset: number;
  size: number;
  role: "candidate" | "confirmed" | "empty";
  manifest?: Manifest;
  digest?: "matches" | "differs" | "incomplete";
  /** Where in the dump the image is, if not at the slot's start. */
  imageOffset?: number;
}

export interface SlotsReading extends Pick<UpdateState, "state" | "attempts" | "received"> {
  slots: Slot[];
  /** MCUboot only: whether the slot's end is written, which is what asks for a swap. */
  trailer?: boolean;
  problems: string[];
}

function run<T>(ledger: Ledger, task: Task): Promise<T> {
  return ledger.queue.call(() => task, ledger);
}

/** Swap using offset starts the image one of its sectors into the slot, and their size is not stored. */
function mcubootStarts(ledger: Ledger, imageSize: number): number[] {
  const starts = [];
  for (let at = 0; at + imageSize <= ledger.firstBank; at = 2 * at || SECTOR) {
    if (viewOf(ledger.read(at, 4)).getUint32(0, true) === IMAGE_MAGIC) starts.push(at);
  }
  return starts;
}

/** The first of `starts` at which the image is. */
async function locate(
  ledger: Ledger,
  starts: number[],
  manifest: Manifest,
): Promise<number | undefined> {
  for (const at of starts) {
    if (await run(ledger, checkingImage(ledger, NATIVE, at, manifest))) return at;
  }
}

/** A single slot holds the confirmed image until there is a candidate. */
function roleOf(index: number, slotCount: number, status: UpdateState): "candidate" | "confirmed" {
  const isCandidate = slotCount === 1 ? !!status.candidate : index === status.slot;
  return isCandidate ? "candidate" : "confirmed";
}

export async function readSlots(region: Region, found: Found): Promise<SlotsReading> {
  const isMcuboot = found.kind === "mcuboot";
  const slotCount = isMcuboot ? 1 : (found.slots ?? 2);
  const ledger = new Ledger(region, NATIVE, isMcuboot ? MCUBOOT_MAGIC : magicFor(slotCount));
  await run(ledger, mounting(ledger));
  const status = ledger.current;
  const length = slotSize(region.size, slotCount);
  const trailer = isMcuboot ? !isBlank(ledger.read(length - MAGIC_SIZE, MAGIC_SIZE)) : undefined;

  // The device steps over damage in its journal, and does not say so.
  const problems = damageProblems(ledger.gaps);
  const slots: Slot[] = [];
  for (let index = 0; index < slotCount; index++) {
    const role = roleOf(index, slotCount, status);
    const manifest = status[role];
    const start = index * length;
    const place = { offset: found.offset + start, size: length };
    if (!manifest) {
      slots.push({ ...place, role: "empty" });
    } else if (role === "candidate" && status.received < manifest.size) {
      slots.push({ ...place, role, manifest, digest: "incomplete" });
    } else {
      const at = await locate(
        ledger,
        isMcuboot ? mcubootStarts(ledger, manifest.size) : [start],
        manifest,
      );
      const moved = at && at !== start ? { imageOffset: found.offset + at } : {};
      slots.push({
        ...place,
        role,
        manifest,
        digest: at === undefined ? "differs" : "matches",
        ...moved,
      });
      const excuse = trailer === false ? "; with no trailer, MCUboot may have swapped it out" : "";
      if (at === undefined) problems.push(`the ${role} image does not match its digest${excuse}`);
    }
  }
  const { state, attempts, received } = status;
  return { state, attempts, received, slots, trailer, problems };
}

export function describeSlots(reading: SlotsReading): string[] {
  const rows = reading.slots.map(({ offset, role, manifest, digest, imageOffset }, index) => {
    const place = `slot ${index} at ${address(offset)}`;
    if (!manifest) return [place, role];
    const verdict =
      digest === "incomplete" ? `${number(reading.received)} bytes received` : `digest ${digest}`;
    const where = imageOffset ? `, at ${address(imageOffset)}` : "";
    return [place, role, manifest.version, size(manifest.size), verdict + where];
  });
  const detail =
    reading.trailer === undefined
      ? count(reading.attempts, "boot attempt")
      : `trailer ${reading.trailer ? "written" : "blank"}`;
  return [`state ${reading.state}, ${detail}`, ...table(rows)];
}
