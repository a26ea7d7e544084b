/**
 * Puts the files of an image into a folder, and nowhere else. Two rules see to that. A name is
 * always one plain step of a path. And each file and folder is created anew, inside one that was,
 * so nothing is ever written through a link or over something that the system takes for the same
 * name, whatever it does with case, accents or short names.
 */

import * as fs from "node:fs";
import { extname, join } from "node:path";
import { about, reasonOf } from "../failure.js";
import { percentEncoded } from "./tree.js";

const LONGEST_NAME = 255;
/** What a name that is too long is cut to, in characters of up to four bytes. */
const SHORTENED = 48;

const UNSAFE = /[\p{Cc}/\\]|^\.\.?$/gu;
/** Beside those: drives, streams, wildcards, endings that are dropped, and names of devices. */
const UNSAFE_ON_WINDOWS = [
  /[<>:"|?*]|[. ]$/g,
  /^(?=(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$))./gi,
];
/** With these a disk refuses a name, as a FAT one does under Linux. */
const REFUSALS = ["EINVAL", "EILSEQ", "ENOENT", "ENAMETOOLONG"];

/** `name`, with %XX for whatever would make it more or less than the name of a file. */
export function plainName(name: string, windows: boolean): string {
  const encode = (text: string) => percentEncoded(Buffer.from(text));
  const patterns = windows ? [UNSAFE, ...UNSAFE_ON_WINDOWS] : [UNSAFE];
  const plain = patterns.reduce((text, pattern) => text.replace(pattern, encode), name) || "%";
  return Buffer.byteLength(plain) > LONGEST_NAME ? shortened(plain) : plain;
}

function shortened(name: string): string {
  const characters = [...name];
  return `${characters.slice(0, SHORTENED).join("")}~${characters.slice(-8).join("")}`;
}

function numbered(name: string, number: number): string {
  const ending = extname(name);
  const result = `${name.slice(0, name.length - ending.length)}~${number}${ending}`;
  return Buffer.byteLength(result) > LONGEST_NAME ? numbered(shortened(name), number) : result;
}

/** Fails unless there is nothing at `path`, or an empty folder. */
export function checkOutputFolder(path: string): void {
  about(`cannot write ${path}`, () => {
    if (!path) throw new Error("the name is empty");
    if (!fs.lstatSync(path, { throwIfNoEntry: false })) return;
    if (fs.readdirSync(path).length) throw new Error("the folder is not empty; name a new one");
  });
}

export class OutputFolder {
  /** One count for all names, so that many alike do not each try the same numbers. */
  private clashes = 1;

  private constructor(readonly path: string) {}

  static create(path: string): OutputFolder {
    checkOutputFolder(path);
    about(`cannot write ${path}`, () => fs.mkdirSync(path, { recursive: true }));
    // `join` takes ".." away without asking where a link before it leads.
    return new OutputFolder(fs.realpathSync.native(path));
  }

  /** Gives the name that it got. */
  addFile(name: string, content: Buffer): string {
    return this.add(name, (path) => fs.writeFileSync(path, content, { flag: "wx" }));
  }

  addFolder(name: string): OutputFolder {
    return new OutputFolder(join(this.path, this.add(name, fs.mkdirSync)));
  }

  private add(
    name: string,
    create: (path: string) => void,
    windows = process.platform === "win32",
  ): string {
    const plain = plainName(name, windows);
    for (let tried = plain; ; tried = numbered(plain, ++this.clashes)) {
      try {
        create(join(this.path, tried));
        return tried;
      } catch (cause) {
        const { code = "" } = cause as NodeJS.ErrnoException;
        if (code === "EEXIST") continue;
        if (!REFUSALS.includes(code)) throw cause;
        if (windows) throw new NameRefused(reasonOf(cause));
        return this.add(name, create, true);
      }
    }
  }
}

/** The disk takes no such name or path. Others may still be written. */
export class NameRefused extends Error {}
