import { InvalidArgumentError, type Command } from "commander";
import { examples, jsonOption, parseSize, type JsonOption } from "../arguments.js";
import { compare, mend, toErase, type Piece } from "../changes/differences.js";
import { checkWritable, describeExtents, withPermission } from "../changes/permission.js";
import type { RemoteChip } from "../device/chip.js";
import type { ChangeOptions } from "../device/choices.js";
import { withDevice } from "../device/open.js";
import { addChangeOptions, addDeviceOptions } from "../device/options.js";
import { address, count, size } from "../display.js";
import { joined, type Extent } from "../dump/extent.js";
import { loadImage } from "../dump/source.js";
import { reasonOf } from "../failure.js";
import { inputName } from "../files.js";
import type { Terminal } from "../terminal.js";

interface Options extends ChangeOptions, JsonOption {
  offset?: number;
  only?: Extent;
}

function parseRange(text: string): Extent {
  const [offset, size, ...rest] = text.split(",").map(parseSize);
  if (size && !rest.length) return { offset, size };
  throw new InvalidArgumentError("Write it as an offset and a size: 0x10000,64K.");
}

/** What the file holds, by where it goes on the chip. */
function piecesOf(path: string, { offset, only }: Options, terminal: Terminal): Piece[] {
  const { bytes, given, addressed, form } = loadImage(path, terminal);
  const name = inputName(path);
  if (!bytes.length) throw new Error(`${name}: the file is empty`);
  if (addressed && offset !== undefined) {
    throw new Error(`${name} is ${form}, which has its own addresses; leave --offset out`);
  }
  const shift = offset ?? 0;
  const [first, end] = only ? [only.offset, only.offset + only.size] : [0, Infinity];
  const pieces = given.flatMap((stretch) => {
    const from = Math.max(stretch.offset + shift, first);
    const to = Math.min(stretch.offset + shift + stretch.size, end);
    return from < to ? { offset: from, bytes: bytes.subarray(from - shift, to - shift) } : [];
  });
  if (!pieces.length) throw new Error(`${name} has nothing for ${describeExtents([only!])}`);
  return pieces;
}

async function write(chip: RemoteChip, pieces: Piece[], options: Options, terminal: Terminal) {
  checkWritable(chip);
  const last = pieces[pieces.length - 1];
  const end = last.offset + last.bytes.length;
  if (end > chip.flash.size) {
    const { name } = chip.flash.chip;
    throw new Error(
      `the image ends at ${address(end)}, and the ${name} has ${size(chip.flash.size)}`,
    );
  }

  const differences = compare(chip, pieces, terminal.progress("Comparing"));
  const written = joined(differences);
  const erased = toErase(differences);
  if (differences.length) {
    const intent = { touched: written, loss: erased.length ? describeExtents(erased) : undefined };
    await withPermission(chip, intent, options, terminal, () => {
      try {
        terminal.endProgress();
        mend(chip, differences, terminal.progress("Writing"));
      } catch (cause) {
        const advice = "the image is written in part, and the same command finishes it";
        throw new Error(`${chip.name}: ${reasonOf(cause)}; ${advice}`, { cause });
      }
    });
  }
  const outcome = differences.length
    ? `${count(differences.length, "sector")} written and read back: ${describeExtents(written)}`
    : "the chip holds the image already";
  terminal.report(options, { chip: chip.flash.chip.name, written, erased }, [
    `${chip.name}: ${outcome}`,
  ]);
}

export function addWrite(parent: Command, terminal: Terminal): void {
  addChangeOptions(addDeviceOptions(parent.command("write"), { required: true }))
    .description("make a chip hold an image, changing only the sectors that differ")
    .argument("<image>", "binary, Intel HEX or any other form of a dump")
    .option("--offset <size>", "where the file's first byte goes (default: 0)", parseSize)
    .option("--only <offset,size>", "leave the chip alone outside this range", parseRange)
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "write factory.bin --device /dev/ttyACM0",
        "write settings.bin --offset 0x40000 --device COM3 --yes",
        "write factory.bin --only 0x80000,512K --device tcp:127.0.0.1:5566 --unprotect",
      ),
    )
    .action((path: string, options: Options) => {
      const pieces = piecesOf(path, options, terminal);
      return withDevice(options, terminal, (chip) => write(chip, pieces, options, terminal));
    });
}
