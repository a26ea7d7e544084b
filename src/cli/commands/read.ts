import type { Command } from "commander";
import { examples, jsonOption, parseSize, type JsonOption } from "../arguments.js";
import { BLOCK } from "../changes/differences.js";
import { describeExtents } from "../changes/permission.js";
import type { RemoteChip } from "../device/chip.js";
import type { DeviceOptions } from "../device/choices.js";
import { withDevice } from "../device/open.js";
import { addDeviceOptions } from "../device/options.js";
import { size } from "../display.js";
import { about } from "../failure.js";
import { cut } from "../dump/extent.js";
import { checkOutputs } from "../files.js";
import { imageWriter } from "../outputs.js";
import type { Terminal } from "../terminal.js";

interface Options extends DeviceOptions, JsonOption {
  output: string;
  offset?: number;
  size?: number;
  verify?: boolean;
}

function readRange(chip: RemoteChip, options: Options, terminal: Terminal): Buffer {
  const { offset = 0, size: length = Math.max(chip.flash.size - offset, 0) } = options;
  const range = { offset, size: length };
  if (!length || offset + length > chip.flash.size) {
    const whole = `the ${chip.flash.chip.name}'s ${size(chip.flash.size)}`;
    throw new Error(`${describeExtents([range])} is no range within ${whole}`);
  }
  const onProgress = terminal.progress("Reading");
  const blocks = cut(range, BLOCK).flatMap((block) => {
    onProgress(block.offset - offset, length);
    return options.verify ? chip.readSteady([block]) : chip.read([block]);
  });
  return Buffer.concat(blocks);
}

async function read(options: Options, terminal: Terminal): Promise<void> {
  const { output, offset = 0, device } = options;
  checkOutputs([output], [device]);
  const save = imageWriter(output);
  const { bytes, chip } = await withDevice(options, terminal, async (chip) => ({
    bytes: about(chip.name, () => readRange(chip, options, terminal)),
    chip: chip.flash.chip.name,
  }));
  save(bytes, offset);
  const range = { offset, size: bytes.length };
  terminal.report(options, { output, chip, ...range }, [
    `${output}: ${describeExtents([range])} of the ${chip}`,
  ]);
}

export function addRead(parent: Command, terminal: Terminal): void {
  addDeviceOptions(parent.command("read"), { required: true })
    .description("save the contents of a chip as a dump")
    .requiredOption("-o, --output <file>", "binary, unless it is named .hex or .srec")
    .option("--offset <size>", "start here (default: 0)", parseSize)
    .option("--size <size>", "read this much (default: the rest)", parseSize)
    .option("--verify", "read until two readings agree, since serprog has no checksum")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "read --device /dev/ttyACM0 -o dump.bin",
        "read --device /dev/ttyACM0 --spi SPI1 --select A8 --size 40K -o dump.bin",
      ),
    )
    .action((options: Options) => read(options, terminal));
}
