import type { Command } from "commander";
import type { Chip } from "../../chips/chip.js";
import type { FlashError } from "../../common/errors.js";
import { SECTOR } from "../../storage/sizes.js";
import { examples, jsonOption, parseChip, parseSectors, type JsonOption } from "../arguments.js";
import { storeSettings } from "../changes/settings.js";
import { address, count, size } from "../display.js";
import { imageRegion } from "../dump/memory-region.js";
import { checkOutputs, inputName, MAX_FILE } from "../files.js";
import { readSettingsFile } from "../formats/settings-json.js";
import { imageWriter } from "../outputs.js";
import type { Terminal } from "../terminal.js";

const LEAST_SIZE = 2 * SECTOR;

interface Options extends JsonOption {
  size: number;
  output: string;
  chip?: Chip;
  offset?: number;
}

function blankImage(options: Options): Uint8Array {
  const { chip, offset = 0 } = options;
  if (options.size < LEAST_SIZE || options.size > MAX_FILE) {
    throw new Error(`--size must be from ${size(LEAST_SIZE)} to ${size(MAX_FILE)}`);
  }
  if (!chip && offset) throw new Error("--offset places the region on a chip; give --chip too");
  if (chip && offset + options.size > chip.size) {
    const region = `${size(options.size)} at ${address(offset)}`;
    throw new Error(`${region} does not fit the ${chip.name}'s ${size(chip.size)}`);
  }
  return new Uint8Array(chip?.size ?? options.size).fill(0xff);
}

async function build(path: string, options: Options, terminal: Terminal): Promise<void> {
  const { output, offset = 0 } = options;
  checkOutputs([output], [path]);
  const save = imageWriter(output);
  const values = readSettingsFile(path);
  const image = blankImage(options);

  const region = imageRegion(image.subarray(offset, offset + options.size));
  await storeSettings(region, values, terminal.progress("Storing the settings")).catch(
    (cause: Error) => {
      const advice = (cause.cause as FlashError)?.code === "FULL" ? "; give a larger --size" : "";
      throw new Error(`${inputName(path)}: ${cause.message}${advice}`, { cause });
    },
  );

  save(image);
  terminal.report(options, { output, offset, size: options.size, keys: values.size }, [
    `${output}: ${count(values.size, "key")} in ${size(options.size)} at ${address(offset)}`,
  ]);
}

export function addSettingsBuild(parent: Command, terminal: Terminal): void {
  parent
    .command("build")
    .description("make a factory image of the settings in a JSON file")
    .argument("<file>", 'JSON such as {"name": "text", "interval": 60, "key": {"hex": "00ff"}}')
    .requiredOption("--size <size>", "the size of the region that the firmware opens", parseSectors)
    .requiredOption("-o, --output <file>", "the image to write: .bin, .hex or .srec")
    .option("--chip <name>", "make an image of this whole chip, erased elsewhere", parseChip)
    .option("--offset <size>", "where the region starts on that chip (default: 0)", parseSectors)
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "settings build settings.json --size 8K -o settings.bin",
        "settings build settings.json --size 8K --chip LE25S161 --offset 0x40000 -o chip.bin",
      ),
    )
    .action((path: string, options: Options) => build(path, options, terminal));
}
