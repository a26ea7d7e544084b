/** Lists the files and directories of a littlefs. It reads only metadata. */

import { isUtf8 } from "node:buffer";
import { count, MIB } from "../display.js";
import type { Disk, PairReading, Survey } from "./disk.js";
import { blocksFor, TYPE, usageOf, WORD, type Pair, type Usage } from "./format.js";
import { pairIn, type Entry } from "./metadata.js";
import { findStrays } from "./strays.js";

interface Named {
  name: Buffer;
  /** For people, from the root and without a first slash. It is no path on the computer. */
  path: string;
  parent?: DirectoryNode;
  /** It was found by a search, and may have been deleted or replaced long ago. */
  stray: boolean;
}

export interface DirectoryNode extends Named {
  type: "directory";
  pair?: Pair;
}

export interface FileNode extends Named {
  type: "file";
  size: number;
  /** The content itself, or the last of its blocks. */
  content: Buffer | number;
  /** Its entry has a wrong checksum. */
  doubtful: boolean;
}

export type Node = DirectoryNode | FileNode;

export interface Tree {
  /** Each directory is followed by what it holds. */
  nodes: Node[];
  usage: Usage;
  metadataBlocks: ReadonlySet<number>;
  /** What is lost or in doubt. */
  problems: string[];
  /** What a power cut may have left. */
  warnings: string[];
}

const LOST_AND_FOUND = "lost+found";
/** Far beyond any real file system. Deep directories would let a small image name gigabytes. */
const MOST_TEXT = 32 * MIB;
/** What an entry or a message counts for, beside its text. */
const ENTRY_COST = 128;

/** Spells each byte as %XX. */
export function percentEncoded(bytes: Buffer): string {
  return bytes.toString("hex").toUpperCase().replace(/../g, "%$&");
}

/** A name is UTF-8 by custom only. */
export function textOf(name: Buffer): string {
  if (isUtf8(name)) return name.toString();
  const encode = (bytes: string) => percentEncoded(Buffer.from(bytes, "latin1"));
  return name.toString("latin1").replace(/[\x80-\xff]+/g, encode);
}

function named(name: Buffer, parent: DirectoryNode | undefined, stray = !!parent?.stray): Named {
  return { name, path: parent ? `${parent.path}/${textOf(name)}` : textOf(name), parent, stray };
}

function nodeOf({ name, struct, doubtful = false }: Entry, at: Named): Node | undefined {
  const data = struct?.data;
  if (!data) return;
  const isFile = name?.type === TYPE.fileName;
  if (isFile && struct.type === TYPE.inlineStruct) {
    return { ...at, type: "file", size: data.length, content: data, doubtful };
  }
  if (data.length !== 2 * WORD) return;
  if (isFile && struct.type === TYPE.skipListStruct) {
    const [content, size] = pairIn(data);
    return { ...at, type: "file", size, content, doubtful };
  }
  if (name?.type === TYPE.directoryName && struct.type === TYPE.directoryStruct) {
    return { ...at, type: "directory", pair: pairIn(data) };
  }
}

class Walk {
  readonly nodes: Node[] = [];
  readonly problems: string[] = [];
  readonly warnings: string[] = [];
  readonly reached = new Set<number>();
  /** A directory, or the rest of one, could not be read. */
  cutOff = false;
  private text = 0;

  constructor(
    private readonly disk: Disk,
    private readonly survey: Survey,
  ) {}

  get exhausted(): boolean {
    return this.text > MOST_TEXT;
  }

  /** Adds the nodes and all below them. There is no recursion, because the image sets the depth. */
  add(nodes: Node[]): void {
    const waiting = [...nodes].reverse();
    for (let node; (node = waiting.pop());) {
      this.nodes.push(node);
      if (node.type !== "directory" || !node.pair) continue;
      for (const child of this.childrenOf(node.pair, node).reverse()) waiting.push(child);
    }
  }

  childrenOf(first: Pair, directory?: DirectoryNode): Node[] {
    const children: Node[] = [];
    const where = `${directory?.path ?? ""}/`;
    for (let pair: Pair | undefined = first; pair && !this.exhausted;) {
      const isNew: boolean = !pair.some((block) => this.reached.has(block));
      const reading: PairReading | undefined = isNew ? this.disk.readPair(pair) : undefined;
      if (!reading) {
        // An old copy of a directory leads to much that is gone, or that has been listed.
        if (directory?.stray) break;
        const lost = pair === first ? "the directory" : "the rest of the directory";
        const cause = isNew ? "cannot be read" : "are in use elsewhere";
        this.say(this.problems, `${where}: ${lost} is lost: blocks ${pair.join(" and ")} ${cause}`);
        this.cutOff = true;
        break;
      }
      for (const block of pair) this.reached.add(block);
      if (reading.flaw === "damaged") {
        this.say(this.problems, `${where}: the directory has a wrong checksum`);
      } else if (reading.flaw && !directory?.stray) {
        const message =
          "a change was torn by a power cut, or is damaged; this is how it was before";
        this.say(this.warnings, `${where}: ${message}`);
      }
      this.collect(children, pair, reading.entries, directory);
      pair = reading.continued ? reading.tail : undefined;
    }
    return children.sort((a, b) => a.name.compare(b.name));
  }

  private collect(
    into: Node[],
    pair: Pair,
    entries: (Entry | undefined)[],
    parent?: DirectoryNode,
  ) {
    const { moved } = this.survey;
    const movedId = moved?.pair.some((block) => pair.includes(block)) ? moved.id : undefined;
    entries.forEach((entry, id) => {
      if (!entry?.name?.data || entry.name.type === TYPE.superblockName || id === movedId) return;
      if (this.exhausted) return;
      const at = named(entry.name.data, parent);
      const node = nodeOf(entry, at);
      this.text += ENTRY_COST + at.path.length;
      if (!node) return this.say(this.problems, `${at.path}: lost: its entry makes no sense`);
      into.push(node);
    });
  }

  private say(list: string[], message: string): void {
    this.text += ENTRY_COST + message.length;
    list.push(message);
  }

  addStrays(): void {
    const home: DirectoryNode = {
      ...named(Buffer.from(LOST_AND_FOUND), undefined, true),
      type: "directory",
    };
    const before = this.nodes.length;
    for (const pair of findStrays(this.disk, this.reached)) {
      const name = Buffer.from(`block-${Math.min(...pair)}`);
      const directory: DirectoryNode = { ...named(name, home), type: "directory" };
      const children = this.childrenOf(pair, directory);
      if (!children.length) continue;
      if (this.nodes.length === before) this.nodes.push(home);
      this.add([directory, ...children]);
    }
    if (this.nodes.length === before) return;
    this.warnings.push(`${LOST_AND_FOUND}/ has what a search found; some may be old or deleted`);
  }
}

/** With `search`, directories that damage has cut off are looked for in all of the file system. */
export function readTree(disk: Disk, { search }: { search: boolean }): Tree {
  const survey = disk.survey();
  const walk = new Walk(disk, survey);
  walk.add(walk.childrenOf(survey.root));

  const metadataBlocks = new Set(walk.reached);
  let used = new Set([...metadataBlocks, ...survey.blocks]).size;
  for (const node of walk.nodes) {
    if (node.type === "file" && typeof node.content === "number") {
      used += blocksFor(node.size, disk.blockSize);
    }
  }

  if (search && walk.cutOff) walk.addStrays();
  const { nodes, problems, warnings } = walk;
  if (walk.exhausted) problems.push(`stopped after ${count(nodes.length, "name")}: too many`);
  const usage = usageOf(disk.blockSize, disk.blockCount, used);
  return { nodes, usage, metadataBlocks, problems, warnings };
}

export function countNodes(nodes: Node[]): { files: number; directories: number } {
  const files = nodes.filter((node) => node.type === "file").length;
  return { files, directories: nodes.length - files };
}
