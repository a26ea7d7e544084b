import { Option, type Command } from "commander";
import { getNodeValue } from "jsonc-parser";
import { JOURNAL_SIZE } from "../../storage/ota/ledger.js";
import { canonical, type Manifest } from "../../storage/ota/manifest.js";
import type { McubootOptions } from "../../storage/ota/mcuboot.js";
import { examples, parseSectors, wholeNumber } from "../arguments.js";
import { describeExtents } from "../changes/permission.js";
import type { Rehearsal } from "../changes/rehearsal.js";
import { stageUpdate, type Layout } from "../changes/stage.js";
import { addTarget, changeStore, type TargetOptions } from "../changes/target.js";
import { MIB, size } from "../display.js";
import { nameOf } from "../dump/dump.js";
import type { Extent } from "../dump/extent.js";
import type { Found } from "../dump/find.js";
import { about } from "../failure.js";
import { inputName, readInput } from "../files.js";
import { MAX_IMAGE } from "../formats/firmware.js";
import { readJsonObject } from "../formats/json-file.js";
import { manifestOf } from "../manifest.js";
import type { Terminal } from "../terminal.js";

const MCUBOOT_MODES = ["move", "offset", "scratch", "overwrite"];
const MCUBOOT_GROUP = "For MCUboot's slot, as the firmware gives them to openMcuboot:";
const MCUBOOT_OPTIONS = [
  "permanent",
  "maxAlign",
  "maxSectors",
  "sectorSize",
  "trailerSectors",
] as const;

interface Options extends TargetOptions, Pick<McubootOptions, (typeof MCUBOOT_OPTIONS)[number]> {
  manifest?: string;
  slots?: 1 | 2;
  mcuboot?: McubootOptions["mode"];
}

/** Fails before the device is opened if the two do not belong together. */
function readUpdate(path: string, manifestPath = `${path}.json`) {
  const image = readInput(path, MAX_IMAGE);
  const file = readInput(manifestPath, MIB);
  const manifest = about(inputName(manifestPath), () =>
    canonical(readJsonObject(file, getNodeValue)),
  );
  const actual = manifestOf(image, manifest.version);
  const differs = (field: keyof Manifest) => field in manifest && manifest[field] !== actual[field];
  if (differs("size") || differs("chain") || differs("sha256")) {
    throw new Error(
      `${inputName(path)} is not the image that ${inputName(manifestPath)} describes`,
    );
  }
  return { image, manifest };
}

/** The flash does not say how the bootloader was built, and a guess could leave it unable to swap. */
function layoutOf(found: Found, options: Options): Layout {
  if (found.kind !== "mcuboot") return { slots: options.slots ?? found.slots };
  if (!options.mcuboot)
    throw new Error(`give --mcuboot with its mode: ${MCUBOOT_MODES.join(", ")}`);
  const given = MCUBOOT_OPTIONS.map((name) => [name, options[name]]);
  return { mcuboot: { ...Object.fromEntries(given), mode: options.mcuboot } };
}

/** The journal erases only what it has copied. */
function lossIn(rehearsal: Rehearsal, { offset, size }: Extent): string | undefined {
  const journal = offset + size - JOURNAL_SIZE;
  const lost = rehearsal
    .erased()
    .filter((extent) => extent.offset < journal)
    .map((extent) => ({ ...extent, size: Math.min(extent.size, journal - extent.offset) }));
  return lost.length ? `what the slot holds (${describeExtents(lost)})` : undefined;
}

async function stage(
  update: string,
  path: string | undefined,
  options: Options,
  terminal: Terminal,
) {
  const { image, manifest } = readUpdate(update, options.manifest);
  const { found } = await changeStore(path, options, terminal, {
    kinds: options.mcuboot ? ["mcuboot"] : ["ota", "mcuboot"],
    async rehearse(rehearsal, found) {
      await stageUpdate(rehearsal.region, image, manifest, layoutOf(found, options));
      return { loss: lossIn(rehearsal, found) };
    },
  });
  terminal.report(options, { kind: found.kind, offset: found.offset, manifest }, [
    `${nameOf(found)}: ${manifest.version}, ${size(manifest.size)}, is staged for the next start`,
  ]);
}

export function addOtaStage(parent: Command, terminal: Terminal): void {
  const command = parent
    .command("stage")
    .description("put a packed update on a device or in an image file, as `finish` leaves it")
    .argument("<update>", "the image that `ota pack` made")
    .option("--manifest <file>", "its manifest (default: the image's name plus .json)")
    .option("--slots <count>", "of a region that --size starts (default: 2)", wholeNumber(1, 2));
  const forMcuboot = [
    new Option("--mcuboot <mode>", "how it swaps").choices(MCUBOOT_MODES).conflicts("slots"),
    new Option("--permanent", "no trial, and no way back"),
    new Option("--max-align <bytes>").argParser(wholeNumber(8, 32)),
    new Option("--max-sectors <count>").argParser(wholeNumber(1, 1e6)),
    new Option("--sector-size <size>").argParser(parseSectors),
    new Option("--trailer-sectors <count>").argParser(wholeNumber(1, 1e6)),
  ];
  addTarget(command);
  for (const option of forMcuboot) command.addOption(option.helpGroup(MCUBOOT_GROUP));
  command
    .addHelpText(
      "after",
      examples(
        "ota stage update.bin --device /dev/ttyACM0",
        "ota stage update.bin factory.bin --offset 1M --size 1M",
        "ota stage update.bin --mcuboot move --device COM3",
      ),
    )
    .action((update: string, path: string | undefined, options: Options) => {
      const stray = MCUBOOT_OPTIONS.some((name) => options[name] !== undefined) && !options.mcuboot;
      if (stray) command.error("the options for MCUboot need --mcuboot");
      return stage(update, path, options, terminal);
    });
}
