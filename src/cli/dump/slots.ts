/** The state and the images of an update region, in the two-slot layout or MCUboot's. */

import { isBlank } from "../../common/bytes.js";
import type { Region } from "../../region/region.js";
import { Journal } from "../../storage/journal.js";
import { checkImage } from "../../storage/ota/digest.js";
import { openUpdates, type Manifest } from "../../storage/ota/index.js";
import { JOURNAL_SIZE } from "../../storage/ota/ledger.js";
import { openMcuboot } from "../../storage/ota/mcuboot.js";
import {
  MCUBOOT_MAGIC,
  TRAILER_MAGIC_SIZE,
  UPDATES_MAGIC,
  type UpdateState,
} from "../../storage/ota/state.js";
import { Runner } from "../../storage/runner.js";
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
}

export interface SlotsReading extends Pick<UpdateState, "state" | "attempts" | "received"> {
  slots: Slot[];
  /** MCUboot only: whether the slot's end is written, which is what asks for a swap. */
  trailer?: boolean;
  problems: string[];
}

function matchesDigest(region: Region, at: number, manifest: Manifest): Promise<boolean> {
  const io = new Runner(region);
  return io.run((finish) => checkImage(io, NATIVE, at, manifest, finish));
}

/** The update layers step over damage in their journal, and do not say so. */
function journalGaps(region: Region, magic: number): Promise<number> {
  const io = new Runner(region);
  const journal = new Journal(io, magic, NATIVE.crc32, region.size - JOURNAL_SIZE);
  return io.run((finish) => journal.mount(() => finish(journal.gaps)));
}

async function openLayout(region: Region, found: Found) {
  if (found.kind === "mcuboot") {
    const status = (await openMcuboot(region, NATIVE)).status();
    const slotSize = region.size - JOURNAL_SIZE;
    const trailer = !isBlank(await region.read(slotSize - TRAILER_MAGIC_SIZE, TRAILER_MAGIC_SIZE));
    return { status, slotSize, indexes: [0], magic: MCUBOOT_MAGIC, trailer };
  }
  const updates = await openUpdates(region, NATIVE);
  const status = updates.status();
  return { status, slotSize: updates.capacity, indexes: [0, 1], magic: UPDATES_MAGIC };
}

export async function readSlots(region: Region, found: Found): Promise<SlotsReading> {
  const { status, slotSize, indexes, magic, trailer } = await openLayout(region, found);
  const problems = damageProblems(await journalGaps(region, magic));
  const slots: Slot[] = [];
  for (const index of indexes) {
    const role = index === status.slot ? "candidate" : "confirmed";
    const manifest = status[role];
    const place = { offset: found.offset + index * slotSize, size: slotSize };
    if (!manifest) {
      slots.push({ ...place, role: "empty" });
    } else if (role === "candidate" && status.received < manifest.size) {
      slots.push({ ...place, role, manifest, digest: "incomplete" });
    } else {
      const matches = await matchesDigest(region, index * slotSize, manifest);
      slots.push({ ...place, role, manifest, digest: matches ? "matches" : "differs" });
      const excuse = trailer === false ? "; with no trailer, MCUboot may have swapped it out" : "";
      if (!matches) problems.push(`the ${role} image does not match its digest${excuse}`);
    }
  }
  const { state, attempts, received } = status;
  return { state, attempts, received, slots, trailer, problems };
}

export function describeSlots(reading: SlotsReading): string[] {
  const rows = reading.slots.map(({ offset, role, manifest, digest }, index) => {
    const place = `slot ${index} at ${address(offset)}`;
    if (!manifest) return [place, role];
    const verdict =
      digest === "incomplete" ? `${number(reading.received)} bytes received` : `digest ${digest}`;
    return [place, role, manifest.version, size(manifest.size), verdict];
  });
  const detail =
    reading.trailer === undefined
      ? count(reading.attempts, "boot attempt")
      : `trailer ${reading.trailer ? "written" : "blank"}`;
  return [`state ${reading.state}, ${detail}`, ...table(rows)];
}
