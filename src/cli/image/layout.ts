/** A layout file: a chip or a size, and the regions on it by name. */

import { getNodeValue, type Node } from "jsonc-parser";
import { SECTOR } from "../../storage/sizes.js";
import { parseChip, parseSectors } from "../arguments.js";
import { address, shorten, size } from "../display.js";
import { overlap, type Extent } from "../dump/extent.js";
import { reasonOf } from "../failure.js";
import { MAX_FILE } from "../files.js";
import { Flaw, membersOf, readJsonObject } from "../formats/json-file.js";
import { parseVersion } from "../manifest.js";
import type { BootloaderOptions } from "../../storage/ota/mcuboot-layout.js";

/** What a region may have beside its type, offset and size. */
export interface Contents extends BootloaderOptions {
  from?: string;
  version?: string;
  slots?: 1 | 2;
  state?: "confirmed" | "staged";
  permanent?: boolean;
}

/** The least size of each type in sectors, and its keys. */
const TYPES = {
  settings: { sectors: 2, keys: ["from"] },
  log: { sectors: 2, keys: [] },
  files: { sectors: 2, keys: ["from"] },
  updates: { sectors: 4, keys: ["from", "version", "slots", "state"] },
  mcuboot: {
    sectors: 4,
    keys: [
      "from",
      "version",
      "mode",
      "maxAlign",
      "maxSectors",
      "sectorSize",
      "trailerSectors",
      "permanent",
    ],
  },
  raw: { sectors: 1, keys: ["from"] },
} satisfies Record<string, { sectors: number; keys: (keyof Contents)[] }>;

export type RegionType = keyof typeof TYPES;

export interface Placed extends Extent {
  name: string;
  type: RegionType;
  contents: Contents;
}

export interface Layout {
  chip?: string;
  size: number;
  /** In the order of the file. */
  regions: Placed[];
}

/** A name that both runtimes take as it is, in the module of offsets. */
const NAME = /^[A-Za-z][\w-]*$/;
/** As a size: up to the next region that has an offset, or to the end of the chip. */
const REST = "rest";

/** One object of the file. A flaw in it is told with `subject` and the line. */
class Section {
  private readonly members: Map<string, Node>;

  constructor(
    private readonly node: Node,
    private readonly subject: string,
  ) {
    if (node.type !== "object") this.refuse("must be an object, in { }");
    this.members = membersOf(node);
  }

  refuse(message: string, key = ""): never {
    throw new Flaw(this.members?.get(key) ?? this.node, `${this.subject} ${message}`);
  }

  /** A misspelt key would otherwise leave a region empty, or move it. */
  allowOnly(keys: string[]): void {
    const unknown = [...this.members.keys()].find((key) => !keys.includes(key));
    if (unknown !== undefined)
      this.refuse(`cannot have "${unknown}"; it takes ${keys.join(", ")}`, unknown);
  }

  get<T>(key: string, parse: (value: unknown, node: Node) => T): T | undefined {
    const node = this.members.get(key);
    if (!node) return undefined;
    const value = getNodeValue(node);
    try {
      return parse(value, node);
    } catch (failure) {
      if (failure instanceof Flaw) throw failure;
      // The parsers of the command line's values end a sentence of their own.
      const reason = reasonOf(failure)
        .replace(/^[A-Z]/, (first) => first.toLowerCase())
        .replace(/\.$/, "");
      return this.refuse(`has the ${key} ${shorten(JSON.stringify(value), 40)}; ${reason}`, key);
    }
  }

  require<T>(key: string, parse: (value: unknown, node: Node) => T): T {
    return this.get(key, parse) ?? this.refuse(`needs "${key}"`);
  }
}

function text(value: unknown): string {
  if (typeof value === "string" && value) return value;
  throw new Error("give it as text, in quotes");
}

function sectors(value: unknown): number {
  return parseSectors(typeof value === "object" ? "" : String(value));
}

function oneOf<const T>(...choices: T[]): (value: unknown) => T {
  return (value) => {
    const choice = choices.find((known) => String(known) === String(value).trim().toLowerCase());
    if (choice === undefined) throw new Error(`choose from ${choices.join(", ")}`);
    return choice;
  };
}

function whole(value: unknown): number {
  if (Number.isInteger(value)) return value as number;
  throw new Error("give a whole number");
}

function contentsOf(region: Section, type: RegionType): Contents {
  region.allowOnly(["type", "offset", "size", ...TYPES[type].keys]);
  const contents: Contents = {
    // A layout that was written on Windows must build anywhere.
    from: region.get("from", (value) => text(value).replaceAll("\\", "/")),
    version: region.get("version", (value) => parseVersion(text(value))),
    slots: region.get("slots", oneOf(1, 2)),
    state: region.get("state", oneOf("confirmed", "staged")),
    mode: region.get("mode", oneOf("offset", "move", "scratch", "overwrite")),
    maxAlign: region.get("maxAlign", oneOf(8, 16, 32)),
    maxSectors: region.get("maxSectors", whole),
    sectorSize: region.get("sectorSize", sectors),
    trailerSectors: region.get("trailerSectors", whole),
    permanent: region.get("permanent", oneOf(true, false)),
  };
  const { from, version, state } = contents;
  if (type === "updates" || type === "mcuboot") {
    if (from && !version) region.refuse(`needs "version", for its first image`);
    if (!from && (version || state)) region.refuse(`needs "from", the file of its first image`);
  }
  return contents;
}

const spanOf = (region: Extent) =>
  `${address(region.offset)} to ${address(region.offset + region.size - 1)}`;

function regionsOf(node: Node, chipSize: number): Placed[] {
  if (node.type !== "object" || !node.children?.length) {
    throw new Flaw(
      node,
      `"regions" must hold each region under its name, as { "readings": { "type": "log", "size": "64K" } }`,
    );
  }
  const sections = [...membersOf(node)].map(([name, inner]) => {
    const section = new Section(inner, `region "${name}"`);
    if (!NAME.test(name))
      section.refuse("needs a name of a to z, digits, _ and -, with a letter first");
    return { name, section, offset: section.get("offset", sectors) };
  });

  const regions: Placed[] = [];
  for (const { name, section, offset: given } of sections) {
    const type = section.require("type", oneOf(...(Object.keys(TYPES) as RegionType[])));
    const contents = contentsOf(section, type);
    const before = regions.at(-1);
    const offset = given ?? (before ? before.offset + before.size : 0);
    const later = sections.flatMap((other) =>
      other.name !== name && (other.offset ?? -1) >= offset ? other.offset! : [],
    );
    const rest = Math.max(Math.min(chipSize, ...later) - offset, 0);
    const length = section.require("size", (value) => (value === REST ? rest : sectors(value)));
    const region = { name, type, offset, size: length, contents };

    const least = TYPES[type].sectors * SECTOR;
    if (length < least)
      section.refuse(`has ${size(length)}, and its type needs ${size(least)} or more`, "size");
    if (offset + length > chipSize)
      section.refuse(`(${spanOf(region)}) does not fit the chip's ${size(chipSize)}`);
    const other = regions.find((placed) => overlap(placed, region));
    if (other) section.refuse(`(${spanOf(region)}) overlaps "${other.name}" (${spanOf(other)})`);
    regions.push(region);
  }
  return regions;
}

export function parseLayout(file: Uint8Array): Layout {
  return readJsonObject(file, (root) => {
    const layout = new Section(root, "the layout");
    layout.allowOnly(["chip", "size", "regions"]);
    const chip = layout.get("chip", (value) => parseChip(text(value).trim()));
    const total =
      layout.get("size", sectors) ?? chip?.size ?? layout.refuse(`needs "chip" or "size"`);
    if (chip && total !== chip.size)
      layout.refuse(`has ${size(total)}, but the ${chip.name} has ${size(chip.size)}`, "size");
    if (total > MAX_FILE)
      layout.refuse(`has ${size(total)}, past the limit of ${size(MAX_FILE)}`, "size");
    const regions = layout.require("regions", (_, node) => regionsOf(node, total));
    return { chip: chip?.name, size: total, regions };
  });
}
