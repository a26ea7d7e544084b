/** The one way in which a command takes a dump, or a device in its place. */

import type { Command } from "commander";
import type { RemoteChip } from "../device/chip.js";
import type { DeviceOptions } from "../device/choices.js";
import { DeviceContents } from "../device/contents.js";
import { withDevice } from "../device/open.js";
import { addDeviceOptions } from "../device/options.js";
import { reasonOf } from "../failure.js";
import { inputName } from "../files.js";
import { readChipImage, type ChipImage } from "../formats/dump/index.js";
import type { Terminal } from "../terminal.js";
import { contentsOf } from "./contents.js";
import { Dump } from "./dump.js";

/** Adds the argument `[dump]`, which must be the last, and the options that name a device. */
export function addSource(command: Command): Command {
  return addDeviceOptions(command)
    .argument("[dump]", "the contents of a chip, unless --device is given")
    .hook("preAction", () => {
      const hasDump = command.processedArgs.at(-1) !== undefined;
      const hasDevice = command.opts().device !== undefined;
      if (hasDump && hasDevice) command.error("give a dump or --device, not both");
      if (!hasDump && !hasDevice) command.error("missing required argument 'dump', or --device");
    });
}

export function loadImage(path: string, terminal: Terminal): ChipImage {
  const image = readChipImage(path);
  for (const note of image.notes) terminal.warn(`${inputName(path)}: ${note}`);
  return image;
}

/** Whatever a reader has made of it, a failure of the device is the command's failure. */
export function withDeviceDump<T>(
  options: DeviceOptions,
  terminal: Terminal,
  use: (dump: Dump, chip: RemoteChip) => Promise<T>,
): Promise<T> {
  return withDevice(options, terminal, (chip) => {
    const dump = new Dump(new DeviceContents(chip), terminal.progress("Searching the chip"));
    return use(dump, chip).finally(() => {
      const cause = dump.failure;
      if (cause) throw new Error(`${dump.name}: ${reasonOf(cause)}`, { cause });
    });
  });
}

/** Opens the dump or the device for reading, and closes it when `use` has ended. */
export async function withDump<T>(
  path: string | undefined,
  options: DeviceOptions,
  terminal: Terminal,
  use: (dump: Dump) => Promise<T>,
): Promise<T> {
  if (path === undefined) return withDeviceDump(options, terminal, async (dump) => use(dump));
  return use(new Dump(contentsOf(inputName(path), loadImage(path, terminal).bytes)));
}
