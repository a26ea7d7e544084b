/** The one way in which a command changes a store: in an image file, or on a device. */

import { Option, type Command } from "commander";
import { SECTOR } from "../../storage/sizes.js";
import { jsonOption, offsetOption, parseSectors, type DumpOptions } from "../arguments.js";
import type { RemoteChip } from "../device/chip.js";
import type { ChangeOptions } from "../device/choices.js";
import { addChangeOptions } from "../device/options.js";
import { size } from "../display.js";
import { contentsOf } from "../dump/contents.js";
import { Dump, nameOf } from "../dump/dump.js";
import type { Extent } from "../dump/extent.js";
import type { Found, Kind } from "../dump/find.js";
import { addSource, loadImage, withDeviceDump } from "../dump/source.js";
import { reasonOf } from "../failure.js";
import { checkOutputs } from "../files.js";
import { imageForm, imageWriter } from "../outputs.js";
import type { Terminal } from "../terminal.js";
import { checkWritable, describeExtents, withPermission } from "./permission.js";
import { applyStep, Rehearsal, type Step } from "./rehearsal.js";

export interface TargetOptions extends DumpOptions, ChangeOptions {
  size?: number;
}

export interface StoreChange<T> {
  /** The kinds of region that will do. The first is that of a new one. */
  kinds: Kind[];
  /** Does the work on a copy. `loss` names the data that the user must agree to lose. */
  rehearse(rehearsal: Rehearsal, found: Found): Promise<T & { loss?: string }>;
}

/** Adds the argument `[dump]`, which must be the last, and the options that go with a change. */
export function addTarget(command: Command): Command {
  const sizeOption = new Option("--size <size>", "with --offset: start a region in erased flash");
  return addChangeOptions(addSource(command))
    .addOption(offsetOption())
    .addOption(sizeOption.argParser(parseSectors))
    .addOption(jsonOption())
    .hook("preAction", () => {
      const { size, offset } = command.opts();
      if (size !== undefined && offset === undefined) command.error("--size needs --offset");
    });
}

/** A region that is named by its size is there already, or else is in no other's way. */
function placeOf(dump: Dump, kinds: Kind[], extent: Extent): Found {
  const where = describeExtents([extent]);
  if (!extent.size || extent.offset + extent.size > dump.size) {
    throw new Error(`${dump.name}: ${where} is no range within its ${size(dump.size)}`);
  }
  const present = dump.regionsIn(extent);
  const isSame = (found: Found) =>
    kinds.includes(found.kind) && found.offset === extent.offset && found.size === extent.size;
  const same = present.find(isSame);
  if (same) return same;
  const others = present.map((found) => `${nameOf(found)}, ${size(found.size)}`).join("; ");
  if (others) throw new Error(`${dump.name}: ${where} overlaps ${others}`);
  return { kind: kinds[0], ...extent, lostHeaders: 0 };
}

function regionOf(dump: Dump, kinds: Kind[], { offset, size }: TargetOptions): Found {
  if (size !== undefined) return placeOf(dump, kinds, { offset: offset!, size });
  let chosen;
  try {
    chosen = dump.select(kinds, offset);
  } catch (cause) {
    throw new Error(`${reasonOf(cause)}; --offset and --size start one`, { cause });
  }
  if (chosen.length === 1) return chosen[0];
  throw new Error(`${dump.name} has ${chosen.map(nameOf).join(", ")}; choose one with --offset`);
}

async function rehearse<T>(dump: Dump, change: StoreChange<T>, options: TargetOptions) {
  const found = regionOf(dump, change.kinds, options);
  const rehearsal = new Rehearsal(dump, found);
  try {
    if (found.offset < 0 || found.offset + found.size > dump.size - (dump.size % SECTOR)) {
      throw new Error("part of it is missing");
    }
    return { ...(await change.rehearse(rehearsal, found)), found, steps: rehearsal.steps };
  } catch (cause) {
    throw new Error(`${dump.name}: ${nameOf(found)}: ${reasonOf(cause)}`, { cause });
  }
}

function replay(chip: RemoteChip, steps: Step[], terminal: Terminal): void {
  const onProgress = terminal.progress("Writing");
  steps.forEach((step, index) => {
    onProgress(index, steps.length);
    if (step.data) chip.program(step.offset, step.data);
    else chip.erase(step);
    chip.verify(step.offset, step.data ?? Buffer.alloc(step.size, 0xff));
  });
}

async function changeFile<T>(
  path: string,
  options: TargetOptions,
  terminal: Terminal,
  change: StoreChange<T>,
) {
  if (path === "-") throw new Error("standard input cannot be changed; name a file");
  const { bytes, form, given } = loadImage(path, terminal);
  checkOutputs([path], []);
  if (form !== imageForm(path) || given.length > 1) {
    const what = given.length > 1 ? "has gaps" : `is ${form}`;
    throw new Error(`${path} ${what}, and would not be saved as it is; change a binary image`);
  }
  const result = await rehearse(new Dump(contentsOf(path, bytes)), change, options);
  if (result.loss) await terminal.confirm(`this erases ${result.loss} in ${path}`, options);
  for (const step of result.steps) applyStep(step, bytes, 0);
  const start = Math.min(given[0].offset, result.found.offset);
  if (result.steps.length) imageWriter(path)(bytes.subarray(start), start);
  return result;
}

/** Gives what `rehearse` gave, and the region. */
export function changeStore<T>(
  path: string | undefined,
  options: TargetOptions,
  terminal: Terminal,
  change: StoreChange<T>,
): Promise<T & { found: Found }> {
  if (path !== undefined) return changeFile(path, options, terminal, change);
  return withDeviceDump(options, terminal, async (dump, chip) => {
    checkWritable(chip);
    const result = await rehearse(dump, change, options);
    const { steps, loss } = result;
    if (!steps.length) return result;
    const intent = { touched: steps, loss };
    await withPermission(chip, intent, options, terminal, () => replay(chip, steps, terminal));
    return result;
  });
}
