/** `files list` and `files extract`. */

import type { Command } from "commander";
import { SECTOR } from "../../storage/sizes.js";
import {
  examples,
  jsonOption,
  offsetOption,
  parseSectors,
  type DumpOptions,
} from "../arguments.js";
import { count, number, size, table } from "../display.js";
import type { Dump } from "../dump/dump.js";
import { diskOf, versionProblem } from "../dump/littlefs-summary.js";
import { addSource, withDump } from "../dump/source.js";
import { reasonOf } from "../failure.js";
import { Disk } from "../littlefs/disk.js";
import { saveNodes } from "../littlefs/extract.js";
import { checkOutputFolder } from "../littlefs/output-folder.js";
import { recoverFiles } from "../littlefs/recover.js";
import { countNodes, readTree, type Node, type Tree } from "../littlefs/tree.js";
import { blockSizeOption, contentsText, usageText } from "../littlefs/wording.js";
import type { Terminal } from "../terminal.js";

interface Options extends DumpOptions {
  size?: number;
  blockSize?: number;
}

interface ExtractOptions extends Options {
  output: string;
  only?: string[];
}

const DAMAGE_HELP = `
Damage:
  What is lost or in doubt is named on standard error. If a directory is lost, all of the
  file system is searched, and what lay below it turns up in lost+found. If the first two
  blocks are lost, the file system is not found: give --offset and --size.`;

const EXTRACT_HELP = `
  A file that is not whole, or may not be, is saved as NAME.damaged, with zeros for the bytes
  that are lost. The status is then 1. The contents of files have no checksum in littlefs.

Names:
  Nothing is written outside the folder, or over anything. A name that this computer cannot
  hold gets %XX for the bytes in question, and one that clashes with another gets ~2, ~3 and
  so on. Each such change is reported. littlefs's user attributes are not saved.`;

function findDisk(dump: Dump, offset?: number): { disk: Disk; problems: string[] } {
  try {
    dump.select(["littlefs"], offset);
  } catch (cause) {
    if (dump.failure) throw cause;
    const advice = "if the first blocks of a file system are lost, give --offset and --size";
    throw new Error(`${reasonOf(cause)}; ${advice}`, { cause });
  }
  const fileSystem = dump.selectOne("littlefs", offset).fileSystem!;
  const unknown = versionProblem(fileSystem);
  if (unknown) throw new Error(`${dump.name}: ${unknown}`);
  return { disk: diskOf(dump, fileSystem), problems: fileSystem.problems };
}

function placeDisk(dump: Dump, options: Options): { disk: Disk; problems: string[] } {
  const { offset = 0, size: total, blockSize = SECTOR } = options;
  if (total === undefined) {
    if (options.blockSize) throw new Error("--block-size is only needed with --size");
    return findDisk(dump, options.offset);
  }
  if (offset >= dump.size) throw new Error(`--offset is past the end of ${dump.name}`);
  if (total < 2 * blockSize) throw new Error("--size must be two blocks or more");
  return { disk: new Disk(dump, offset, blockSize, Math.floor(total / blockSize)), problems: [] };
}

function readFileSystem(dump: Dump, options: Options): { disk: Disk; tree: Tree } {
  const { disk, problems } = placeDisk(dump, options);
  const tree = readTree(disk, { search: true });
  const missing = tree.usage.size - disk.present;
  const lacking = missing ? [`${dump.name} lacks the last ${size(missing)} of it`] : [];
  return {
    disk,
    tree: {
      ...tree,
      problems: [...problems, ...tree.problems],
      warnings: [...lacking, ...tree.warnings],
    },
  };
}

/** The nodes at `paths`, with all that is in them and the directories that lead to them. */
function choose(nodes: Node[], paths: string[]): Node[] {
  const chosen = new Set<Node | undefined>();
  const targets = paths.flatMap((path) => {
    const found = nodes.filter((node) => node.path === path.replace(/^\/+|\/+$/g, ""));
    if (!found.length) throw new Error(`${path}: the file system has no such file or directory`);
    return found;
  });
  for (const node of targets) chosen.add(node);
  for (const node of nodes) if (chosen.has(node.parent)) chosen.add(node);
  for (const node of targets) for (let up = node.parent; up; up = up.parent) chosen.add(up);
  return nodes.filter((node) => chosen.has(node));
}

function list({ nodes, usage, problems, warnings }: Tree, options: Options, terminal: Terminal) {
  const entries = nodes.map((node) => ({
    path: node.path,
    type: node.type,
    size: node.type === "file" ? node.size : undefined,
  }));
  const width = entries.reduce((most, { size }) => Math.max(most, number(size ?? 0).length), 0);
  const rows = entries.map(({ path, size }) =>
    size === undefined ? ["", `${path}/`] : [number(size).padStart(width), path],
  );
  terminal.report(options, { usage, entries, problems, warnings }, [
    ...table(rows),
    `${contentsText(countNodes(nodes))}; ${usageText(usage)}`,
  ]);
  for (const message of [...warnings, ...problems]) terminal.warn(message);
}

async function extract(path: string | undefined, options: ExtractOptions, terminal: Terminal) {
  const { output, only } = options;
  checkOutputFolder(output);
  const { tree, nodes, contents } = await withDump(path, options, terminal, async (dump) => {
    const { disk, tree } = readFileSystem(dump, options);
    const nodes = only ? choose(tree.nodes, only) : tree.nodes;
    const files = nodes.filter((node) => node.type === "file");
    const contents = recoverFiles(disk, tree, files, terminal.progress("Reading the files"));
    return { tree, nodes, contents };
  });

  const saved = saveNodes(output, nodes, contents);
  const { warnings } = tree;
  const problems = [...tree.problems, ...saved.problems];
  terminal.report(options, { output, ...saved, problems, warnings }, [
    `${output}: ${contentsText(saved)}`,
  ]);
  const renamed = saved.renamed.map(({ path, name }) => `${path} is saved as ${name}`);
  for (const message of [...warnings, ...renamed, ...problems]) terminal.warn(message);
  if (problems.length) {
    throw new Error(`${count(problems.length, "problem")}; ${output} has what could be saved`);
  }
}

function addPlace(command: Command): Command {
  return addSource(command)
    .addOption(offsetOption())
    .option("--size <size>", "its size, if its first blocks are lost", parseSectors)
    .addOption(blockSizeOption())
    .addOption(jsonOption())
    .addHelpText("after", DAMAGE_HELP);
}

export function addFilesList(parent: Command, terminal: Terminal): void {
  addPlace(parent.command("list"))
    .description("list the files in a littlefs of disk version 2.0 or 2.1, with their sizes")
    .addHelpText("after", examples("files list dump.bin", "files list dump.bin --offset 0x80000"))
    .action(async (path: string | undefined, options: Options) => {
      const read = async (dump: Dump) => readFileSystem(dump, options).tree;
      list(await withDump(path, options, terminal, read), options, terminal);
    });
}

export function addFilesExtract(parent: Command, terminal: Terminal): void {
  const command = parent
    .command("extract")
    .description("copy the files in a littlefs of disk version 2.0 or 2.1 to a folder")
    .requiredOption("-o, --output <folder>", "a new folder, or an empty one")
    .option(
      "--only <path>",
      "take just this file or directory; may be repeated",
      (path, earlier: string[] = []) => [...earlier, path],
    );
  addPlace(command)
    .addHelpText("after", EXTRACT_HELP)
    .addHelpText(
      "after",
      examples("files extract dump.bin -o files", "files extract dump.bin --only logs -o files"),
    )
    .action((path: string | undefined, options: ExtractOptions) =>
      extract(path, options, terminal),
    );
}
