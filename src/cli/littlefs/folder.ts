/** Makes an image of littlefs from a folder on the computer. */

import { isUtf8 } from "node:buffer";
import * as fs from "node:fs";
import { join } from "node:path";
import { SECTOR } from "../../storage/sizes.js";
import { size } from "../display.js";
import { about } from "../failure.js";
import { MAX_FILE } from "../files.js";
import { buildImage, LONGEST_NAME, type Item } from "./build.js";
import { WORD, type Usage } from "./format.js";

export interface FolderImage {
  image: Buffer;
  usage: Usage;
  files: number;
  directories: number;
  /** The files that were read, for `checkOutputs`. */
  inputs: string[];
  /** Sentences for the user. */
  warnings: string[];
}

/** Other programs put these in a folder, so that no two computers would build the same image. */
const CLUTTER = new Set([".DS_Store", ".git", "Thumbs.db", "desktop.ini"]);

class FolderReader {
  readonly inputs: string[] = [];
  readonly warnings: string[] = [];
  directories = 0;
  private readonly ancestors = new Set<string>();

  /** Links can make a small folder endless, so reading stops where the names alone are too much. */
  constructor(private room: number) {}

  itemsIn(folder: string): Item[] {
    const [real, names] = about(folder, () => {
      const found = fs.realpathSync(folder);
      if (this.ancestors.has(found)) throw new Error("it links to a folder that holds it");
      return [found, fs.readdirSync(folder, "buffer").sort(Buffer.compare)] as const;
    });
    this.ancestors.add(real);
    const items = names.flatMap((name) => this.itemAt(join(folder, name.toString()), name) ?? []);
    this.ancestors.delete(real);
    return items;
  }

  private itemAt(path: string, name: Buffer): Item | undefined {
    const text = name.toString();
    if (CLUTTER.has(text)) return void this.warnings.push(`${path} is left out`);
    const stats = about(path, () => this.check(path, name));
    if (text !== text.normalize()) {
      this.warnings.push(
        `${path}: the name is in decomposed Unicode; the device finds it only if spelled so`,
      );
    }
    if (stats.isDirectory()) {
      this.directories++;
      return { name, items: this.itemsIn(path) };
    }
    this.inputs.push(path);
    return { name, size: stats.size, read: () => about(path, () => readExactly(path, stats.size)) };
  }

  private check(path: string, name: Buffer): fs.Stats {
    if (!isUtf8(name)) throw new Error("the name is not UTF-8, so the device could not open it");
    if (name.length > LONGEST_NAME) {
      throw new Error(`the name has ${name.length} bytes of UTF-8; the most is ${LONGEST_NAME}`);
    }
    this.room -= 2 * WORD + name.length;
    if (this.room < 0) throw new Error("the files do not fit: there are too many");
    const stats = fs.statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new Error("it is no file and no folder");
    return stats;
  }
}

function readExactly(path: string, length: number): Buffer {
  const content = fs.readFileSync(path);
  if (content.length !== length) throw new Error("it changed while the image was being made");
  return content;
}

/** The same names and contents give the same bytes. Links are followed. */
export function imageOfFolder(folder: string, imageSize: number, blockSize = SECTOR): FolderImage {
  if (imageSize < 2 * blockSize || imageSize > MAX_FILE || imageSize % blockSize) {
    const range = `from ${size(2 * blockSize)} to ${size(MAX_FILE)}`;
    throw new Error(`the size of a file system must be ${range}, in blocks of ${size(blockSize)}`);
  }
  const reader = new FolderReader(imageSize);
  const root = reader.itemsIn(folder);
  const built = about(folder, () => buildImage(root, blockSize, imageSize / blockSize));
  const { inputs, warnings, directories } = reader;
  return { ...built, files: inputs.length, directories, inputs, warnings };
}
