import { dirname, isAbsolute, join } from "node:path";
import { InvalidArgumentError, type Command } from "commander";
import type { Value } from "../../storage/settings/index.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { address, indent, MIB, size, table } from "../display.js";
import { about, reasonOf } from "../failure.js";
import { checkOutputs, inputName, readInput, writeOutput } from "../files.js";
import { bytesOfHex } from "../formats/hex-text.js";
import { FILLERS, type Filled } from "../image/fill.js";
import { parseLayout, type Layout } from "../image/layout.js";
import { espruinoModule, moddableModule } from "../image/offsets.js";
import { imageWriter, outputForm } from "../outputs.js";
import type { Terminal } from "../terminal.js";

type Assignment = [key: string, value: Value];

interface Options extends JsonOption {
  output?: string;
  moddable?: string;
  espruino?: string;
  set?: Assignment[];
  setHex?: Assignment[];
}

const LAYOUT_HELP = `
A layout is JSON. It has a "chip" (see chips and chips --legacy) or a "size",
and "regions", each under its name:
  { "chip": "LE25S161", "regions": {
      "settings": { "type": "settings", "size": "8K", "from": "settings.json" },
      "readings": { "type": "log", "offset": "0x10000", "size": "rest" } } }

A region without an "offset" follows the one before. A "size" of "rest" reaches
to the next offset, or to the end. "from" is relative to the layout file.
  settings  "from" a JSON file, as for settings build
  log       starts empty
  files     "from" a folder
  updates   "from" a first image, with its "version"; "slots" is 2 or 1, and
            "state" is confirmed, or staged for a trial at the first start
  mcuboot   "from" an image to swap in, with its "version"; "mode", "maxAlign",
            "maxSectors", "sectorSize", "trailerSectors" and "permanent" are as
            for openMcuboot
  raw       "from" any file; one named .hex, .srec or .uf2 is decoded`;

function assignment(valueOf: (text: string) => Value | undefined, example: string) {
  return (text: string, before: Assignment[] = []): Assignment[] => {
    const [, key, given] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    const value = key && valueOf(given);
    if (value === undefined) throw new InvalidArgumentError(`Write it as ${example}.`);
    return [...before, [key, value]];
  };
}

/** By the name of their region. A key that starts with such a name and a colon goes to that one. */
function settingsFor({ regions }: Layout, assignments: Assignment[]) {
  const names = regions.filter(({ type }) => type === "settings").map(({ name }) => name);
  const settings = new Map(names.map((name) => [name, new Map<string, Value>()]));
  for (const [given, value] of assignments) {
    const named = names.find((name) => given.startsWith(`${name}:`));
    if (!names.length) throw new Error(`the layout has no settings region to put "${given}" in`);
    if (!named && names.length > 1) {
      throw new Error(
        `say which region "${given}" goes in: ${names.map((name) => `${name}:${given}`).join(" or ")}`,
      );
    }
    const values = settings.get(named ?? names[0])!;
    const key = named ? given.slice(named.length + 1) : given;
    if (values.has(key)) throw new Error(`"${key}" is set twice`);
    values.set(key, value);
  }
  return settings;
}

function readLayout(path: string): Layout {
  const file = readInput(path, MIB);
  const layout = about(inputName(path), () => parseLayout(file));
  for (const { contents } of layout.regions) {
    const { from } = contents;
    if (from && !isAbsolute(from)) contents.from = join(dirname(path), from);
  }
  return layout;
}

async function imageOf(layout: Layout, { set = [], setHex = [] }: Options) {
  const settings = settingsFor(layout, [...set, ...setHex]);
  const image = new Uint8Array(layout.size).fill(0xff);
  const filled: Filled[] = [];
  for (const { name, type, offset, size, contents } of layout.regions) {
    try {
      filled.push(
        await FILLERS[type](image.subarray(offset, offset + size), contents, settings.get(name)),
      );
    } catch (cause) {
      throw new Error(`region "${name}": ${reasonOf(cause)}`, { cause });
    }
  }
  return { image, filled };
}

async function build(path: string, options: Options, terminal: Terminal): Promise<void> {
  const { output, moddable, espruino } = options;
  const outputs = [output, moddable, espruino];
  const layout = readLayout(path);
  checkOutputs(outputs, [path, ...layout.regions.map(({ contents }) => contents.from)]);
  const save = output === undefined ? undefined : imageWriter(output);
  for (const module of [moddable, espruino]) if (module) outputForm(module, ["JavaScript"]);

  // The first image is built with the offsets, so those must not need it.
  const { image, filled = [] } = save ? await imageOf(layout, options) : {};
  checkOutputs(
    outputs,
    filled.flatMap(({ inputs = [] }) => inputs),
  );
  if (image) save?.(image);
  if (moddable) writeOutput(moddable, moddableModule(layout));
  if (espruino) writeOutput(espruino, espruinoModule(layout));

  const regions = layout.regions.map(({ name, type, offset, size }, at) => ({
    name,
    type,
    offset,
    size,
    holds: filled[at]?.summary,
  }));
  const rows = regions.map((region) => [
    region.name,
    region.type,
    address(region.offset),
    size(region.size),
    region.holds ?? "",
  ]);
  const written = outputs.filter(Boolean).join(", ");
  terminal.report(options, { output, chip: layout.chip, size: layout.size, regions }, [
    `${written}: ${size(layout.size)}${layout.chip ? `, for the ${layout.chip}` : ""}`,
    ...indent(table(rows)),
  ]);
  filled.forEach(({ warnings = [] }, at) => {
    for (const warning of warnings) terminal.warn(`region "${regions[at].name}": ${warning}`);
  });
}

export function addImageBuild(parent: Command, terminal: Terminal): void {
  parent
    .command("build")
    .description("make the image of a whole chip, and its offsets for the firmware")
    .argument("<layout>", "a JSON file that names the chip and its regions")
    .option("-o, --output <file>", "the image to write: .bin, .hex or .srec")
    .option("--moddable <file>", "write the offsets as a module for Moddable or Node")
    .option("--espruino <file>", "write the offsets as a module for Espruino")
    .option(
      "--set <key=text>",
      "set one setting; region:key=text if there are several stores",
      assignment((text) => text, "serial=A-0042"),
    )
    .option(
      "--set-hex <key=hex>",
      "set one setting to bytes",
      assignment((text) => bytesOfHex(text.replace(/^0x|[\s:]/gi, "")), "key=00ff"),
    )
    .addOption(jsonOption())
    .addHelpText("after", LAYOUT_HELP)
    .addHelpText(
      "after",
      examples(
        "image build layout.json -o factory.bin",
        "image build layout.json --set serial=A-0042 --set interval=60000 -o factory.hex",
        "image build layout.json --moddable layout.js",
      ),
    )
    .action((path: string, options: Options, command: Command) => {
      const { output, moddable, espruino, set, setHex } = options;
      if (output === undefined && (set || setHex))
        command.error("--set and --set-hex need -o for the image");
      if ((output ?? moddable ?? espruino) === undefined)
        command.error("give -o, --moddable or --espruino");
      return build(path, options, terminal);
    });
}
