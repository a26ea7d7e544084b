import { isAbsolute, relative, sep } from "node:path";
import type { Command } from "commander";
import { examples, jsonOption, parseSectors, type JsonOption } from "../arguments.js";
import { checkOutputs } from "../files.js";
import { blockSizeOption, contentsText, usageText } from "../littlefs/wording.js";
import { imageOfFolder } from "../littlefs/folder.js";
import { imageWriter } from "../outputs.js";
import type { Terminal } from "../terminal.js";

interface Options extends JsonOption {
  size: number;
  blockSize?: number;
  output: string;
}

const HELP = `
The image is littlefs of disk version 2.0, as fileStorage takes it. The same names and contents
give the same bytes. Links are followed; .git, .DS_Store, Thumbs.db and desktop.ini are left out.
Each directory takes two blocks or more, and a file of over an eighth of a block takes whole
blocks. Leave some free if the device is to write.`;

function isInside(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== "..";
}

function build(folder: string, options: Options, terminal: Terminal): void {
  const { output } = options;
  checkOutputs([output], []);
  if (isInside(output, folder)) {
    throw new Error(`cannot write ${output}: it is in ${folder}, so the next image would hold it`);
  }
  const save = imageWriter(output);
  const { image, inputs, ...built } = imageOfFolder(folder, options.size, options.blockSize);
  checkOutputs([output], inputs);
  save(image);
  terminal.report(options, { output, ...built }, [
    `${output}: ${contentsText(built)}; ${usageText(built.usage)}`,
  ]);
  for (const warning of built.warnings) terminal.warn(warning);
}

export function addFilesBuild(parent: Command, terminal: Terminal): void {
  parent
    .command("build")
    .description("make an image of a file system that holds a folder")
    .argument("<folder>", "what the root directory is to hold")
    .requiredOption("--size <size>", "the size of the region that the firmware opens", parseSectors)
    .requiredOption("-o, --output <file>", "the image to write")
    .addOption(blockSizeOption())
    .addOption(jsonOption())
    .addHelpText("after", HELP)
    .addHelpText("after", examples("files build www --size 512K -o www.bin"))
    .action((folder: string, options: Options) => build(folder, options, terminal));
}
