/** What `inspect` says of a littlefs. */

import { SECTOR } from "../../storage/sizes.js";
import { address, count, KIB, table } from "../display.js";
import { Disk } from "../littlefs/disk.js";
import type { Usage } from "../littlefs/format.js";
import type { Superblock } from "../littlefs/metadata.js";
import { countNodes, readTree } from "../littlefs/tree.js";
import { contentsText, usageText } from "../littlefs/wording.js";
import type { Contents } from "./contents.js";
import type { FileSystem } from "./littlefs.js";

export interface FileSystemSummary extends Superblock {
  /** These three are missing for a disk version that is not known here. */
  usage?: Usage;
  files?: number;
  directories?: number;
  warnings: string[];
  problems: string[];
}

const DEVICE_VERSION = "2.0";
const KNOWN_VERSIONS = [DEVICE_VERSION, "2.1"];
/** `files list` has the rest. */
const MOST_PROBLEMS = 5;

/** Why the files cannot be read, if that is so. */
export function versionProblem({ geometry: { version } }: FileSystem): string | undefined {
  if (!KNOWN_VERSIONS.includes(version)) return `disk version ${version} needs a newer spi-nor`;
}

export function diskOf(dump: Contents, { offset, geometry }: FileSystem): Disk {
  return new Disk(dump, offset, geometry.blockSize, geometry.blockCount);
}

function conversionAdvice({ offset, size, geometry }: FileSystem): string[] {
  if (geometry.version === DEVICE_VERSION) return [];
  const sizeOption = `--size ${Math.ceil(size / SECTOR) * (SECTOR / KIB)}K`;
  return [
    `fileStorage refuses disk version ${geometry.version}. To convert it to ${DEVICE_VERSION}, ` +
      `run "spi-nor files extract DUMP --offset ${address(offset)} -o files", ` +
      `then "spi-nor files build files ${sizeOption} -o files.bin"`,
  ];
}

export function summariseFileSystem(dump: Contents, fileSystem: FileSystem): FileSystemSummary {
  const { geometry, problems } = fileSystem;
  const unknown = versionProblem(fileSystem);
  if (unknown) return { ...geometry, warnings: [], problems: [...problems, unknown] };

  const tree = readTree(diskOf(dump, fileSystem), { search: false });
  const more = tree.problems.length - MOST_PROBLEMS;
  return {
    ...geometry,
    usage: tree.usage,
    ...countNodes(tree.nodes),
    warnings: conversionAdvice(fileSystem),
    problems: [
      ...problems,
      ...tree.problems.slice(0, MOST_PROBLEMS),
      ...(more > 0 ? [`"spi-nor files list" names ${count(more, "more problem")}`] : []),
    ],
  };
}

/** The table is in the names of littlefs's own configuration, which its tools use too. */
export function describeFileSystem(place: FileSystem, summary: FileSystemSummary): string[] {
  const { offset } = place;
  const { version, blockSize, blockCount, nameMax, usage, files = 0, directories = 0 } = summary;
  const unit = Math.min(blockSize, SECTOR);
  const stretch = `bs=${unit} skip=${offset / unit} count=${place.size / unit}`;
  return [
    ...table([
      ["offset", String(offset)],
      ["block_size", String(blockSize)],
      ["block_count", String(blockCount)],
      ["name_max", String(nameMax)],
      ["disk_version", version],
      ["cut it out", `dd if=DUMP of=littlefs.bin ${stretch}`],
    ]),
    ...(usage ? [`${contentsText({ files, directories })}; ${usageText(usage)}`] : []),
    ...summary.warnings.map((warning) => `warning: ${warning}`),
  ];
}
