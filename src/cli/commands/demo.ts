import type { Command } from "commander";
import { ALL_CHIPS } from "../../chips/all.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { BUS_HZ } from "../demo/board.js";
import { storeFile, type StoredFile } from "../demo/store-file.js";
import { runStory } from "../demo/story.js";
import { indent, micro, number, size, table } from "../display.js";
import { checkOutputs, readInput } from "../files.js";
import { imageWriter } from "../outputs.js";
import { packagePath } from "../package.js";
import type { Terminal } from "../terminal.js";

interface Options extends JsonOption {
  save?: string;
}

function readFitting(path: string): Uint8Array {
  const file = readInput(path);
  const largest = Math.max(...ALL_CHIPS.map((chip) => chip.size));
  if (!file.length) throw new Error(`${path}: the file is empty, so there is nothing to store`);
  if (file.length > largest) {
    throw new Error(`${path}: ${size(file.length)} fits no chip; the largest has ${size(largest)}`);
  }
  return file;
}

function describeChips(chips: StoredFile[]): string[] {
  const rows = chips.map(({ chip, jedecId, size: bytes, costs, state }) => {
    const identity = [chip, jedecId, size(bytes)];
    if (!costs) return [...identity, "skipped: the file does not fit"];
    const { erase, write, read, total } = costs;
    const times = [erase, write, read, total].map(({ time }) => micro(time, "s"));
    return [...identity, ...times, micro(total.energy, "J"), `identical, ${state}`];
  });
  const titles = ["Chip", "ID", "Size", "Erase", "Write", "Read", "Chip time", "Energy", "Result"];
  return table([titles, ...rows]);
}

function describeStory({ log, update }: Awaited<ReturnType<typeof runStory>>["story"]): string[] {
  return [
    `1. It logs ${number(log.logged)} readings, and the power fails in the middle of the next.`,
    `2. It restarts in ${micro(log.bootTime, "s")}, finds ${number(log.recovered)} readings intact, and logs ${number(log.loggedLater)} more.`,
    `3. Update ${update.version} (${size(update.size)}) arrives, and the power fails after ${size(update.cutAt)}.`,
    `4. It resumes from byte ${number(update.resumedAt)}. The digest matches, and the image is ${update.state}.`,
  ];
}

async function demo(path: string | undefined, options: Options, terminal: Terminal): Promise<void> {
  const { save } = options;
  const source = path ?? packagePath("LICENSE");
  const file = readFitting(source);
  checkOutputs([save], [source]);
  const saveDump = save === undefined ? undefined : imageWriter(save);

  const chips = [];
  for (const { name } of ALL_CHIPS) chips.push(await storeFile(name, file, terminal));
  const { story, dump } = await runStory();
  saveDump?.(dump);

  const name = path ?? "LICENSE";
  terminal.report(options, { emulated: true, file: { name, size: file.length }, chips, story }, [
    `The real driver on emulated chips, at ${BUS_HZ / 1e6} MHz. Times and energy follow the datasheets.`,
    "",
    `Storing ${name} (${size(file.length)}) on each chip, and reading it back:`,
    ...indent(describeChips(chips)),
    "",
    `A sensor with an emulated ${story.chip}:`,
    ...indent(describeStory(story)),
    "",
    save
      ? `Its flash is saved. Next: spi-nor inspect ${save}, or spi-nor log plot ${save} -o log.svg`
      : "Add --save dump.bin to keep its flash for the other commands.",
  ]);
}

export function addDemo(parent: Command, terminal: Terminal): void {
  parent
    .command("demo")
    .description("store a file on each emulated chip, then log and update through power cuts")
    .argument("[file]", "the file to store (default: this package's licence)")
    .option("--save <dump>", "write the flash as the story leaves it")
    .addOption(jsonOption())
    .addHelpText("after", examples("demo", "demo photo.jpg", "demo --save dump.bin"))
    .action((path: string | undefined, options: Options) => demo(path, options, terminal));
}
