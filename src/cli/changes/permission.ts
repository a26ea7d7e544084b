/** What comes between knowing a change and making it: the chip's protection, the app, the user. */

import { Programmer } from "../../../targets/node/programmer.js";
import { codeOf } from "../../common/errors.js";
import { protection } from "../../driver/features/protection.js";
import type { RemoteChip } from "../device/chip.js";
import type { ChangeOptions } from "../device/choices.js";
import { EspruinoBoard } from "../device/espruino/board.js";
import { address, count, size } from "../display.js";
import { overlap, type Extent } from "../dump/extent.js";
import { reasonOf } from "../failure.js";
import type { Terminal } from "../terminal.js";

const MOST_NAMED = 4;

export interface Intent {
  /** All that will be programmed or erased. */
  touched: Extent[];
  /** The data that will be gone, as the object of "this erases". Absent if there is none. */
  loss?: string;
}

export function describeExtents(extents: Extent[]): string {
  const named = extents.slice(0, MOST_NAMED);
  const list = named.map((extent) => `${size(extent.size)} at ${address(extent.offset)}`);
  const rest = extents.slice(MOST_NAMED);
  if (rest.length) {
    const bytes = rest.reduce((sum, extent) => sum + extent.size, 0);
    list.push(`and ${size(bytes)} in ${count(rest.length, "more stretch", "more stretches")}`);
  }
  return list.join(", ");
}

/** Fails at once for a device that takes no writes. */
export function checkWritable({ name, wire }: RemoteChip): void {
  if (wire instanceof Programmer && wire.isReadOnly) {
    throw new Error(`${name} is read-only: its app must pass { writable: true } to serveSerprog`);
  }
}

/** Runs `change` with the protection off, and puts it back if the chip's table allows. */
async function unprotected(chip: RemoteChip, area: Extent, terminal: Terminal, change: () => void) {
  const guard = protection(chip.flash);
  const { volatile, relocks } = chip.flash.chip.protection;
  // Such a change undoes itself if the power goes first.
  const how = { volatile: !!(volatile || relocks) };
  await guard.unprotect(how);
  try {
    change();
  } finally {
    await guard.protect(area.offset, area.size, how).catch((failure) => {
      const why = codeOf(failure) === "UNSUPPORTED" ? "" : `: ${reasonOf(failure)}`;
      terminal.warn(`${chip.name}: the chip is left unprotected${why}`);
    });
  }
}

/** Runs `change` once nothing stands against it. Until then, the chip is as it was. */
export async function withPermission(
  chip: RemoteChip,
  { touched, loss }: Intent,
  options: ChangeOptions,
  terminal: Terminal,
  change: () => void,
): Promise<void> {
  const guarded = await protection(chip.flash).read();
  const area = { offset: guarded.address, size: guarded.length };
  const isProtected = area.size > 0 && touched.some((extent) => overlap(extent, area));
  if (isProtected && !options.unprotect) {
    const what = describeExtents([area]);
    throw new Error(
      `${chip.name}: the chip protects ${what}; --unprotect lifts that for the write`,
    );
  }

  const board = chip.wire instanceof EspruinoBoard ? chip.wire : undefined;
  const plan = board?.planForApp(options.app);
  if (plan?.notice) terminal.warn(plan.notice);
  if (loss) await terminal.confirm(`this erases ${loss} on ${chip.name}`, options);
  if (plan) board?.adopt(plan);

  if (isProtected) await unprotected(chip, area, terminal, change);
  else change();
}
