/** The contents of a chip, in any form that programmers, terminals and toolchains save them in. */

import { gunzipSync } from "node:zlib";
import { SECTOR } from "../../../storage/sizes.js";
import { address, MIB, size } from "../../display.js";
import { joined, type Extent } from "../../dump/extent.js";
import { about } from "../../failure.js";
import { inputName, MAX_FILE, readInput, tooLarge } from "../../files.js";
import { formNamed } from "../../names.js";
import { flatten, inOrder, type Block } from "../blocks.js";
import { consoleLines, startsAsText } from "../console.js";
import { foreignFile, foreignText } from "../foreign.js";
import { isIntelHexRecord, parseIntelHex } from "../intel-hex.js";
import { isSRecord, parseSRecords } from "../s-records.js";
import { encodingOf, type Line } from "../text.js";
import { isUf2, parseUf2 } from "../uf2.js";
import { notationOf, parseBareText } from "./bare-text.js";
import { isHexDumpRow, parseHexDump } from "./hex-dump.js";
import { isPrintedRegion, parsePrintedRegions } from "./printed-region.js";

export interface ChipImage {
  /** From the chip's address 0, with FFh wherever the file says nothing. */
  bytes: Buffer;
  /** As messages name it: "binary", "Intel HEX", "S-records" and so on. */
  form: string;
  /** The stretches that the file holds. */
  given: Extent[];
  /** Whether the file says where on the chip they belong. */
  addressed: boolean;
  /** What the user must know of how it was read. */
  notes: string[];
}

/** Room for a 16 MiB chip in the wordiest form. */
const MAX_TEXT = 128 * MIB;
/** Processors map an external flash at a multiple of this: 12000000h, 60000000h, 90000000h. */
const WINDOW = 32 * MIB;
const GZIP = Buffer.of(0x1f, 0x8b, 0x08);
/** What Espruino and Node leave of a long array when they show it. */
const SHORTENED_ARRAY = /\d,\s+\.\.\.\s+\d|^\.\.\. \d+ more items/;

function fromStart(bytes: Buffer, form: string): ChipImage {
  if (bytes.length > MAX_FILE) throw tooLarge(MAX_FILE);
  return { bytes, form, given: [{ offset: 0, size: bytes.length }], addressed: false, notes: [] };
}

function fromBlocks(blocks: Block[], form: string): ChipImage {
  const sorted = inOrder(blocks);
  const first = sorted[0].address;
  const base = first < MAX_FILE ? 0 : first - (first % WINDOW);
  const given = joined(
    sorted.map((block) => ({ offset: block.address - base, size: block.bytes.length })),
  );
  const notes = base ? [`its address ${address(base)} is taken for the start of the chip`] : [];
  return { bytes: flatten(sorted, base, MAX_FILE), form, given, addressed: true, notes };
}

function fromHexDump(lines: Line[]): ChipImage {
  const block = parseHexDump(lines, MAX_FILE);
  // Rows that count from 0, or from where a buffer lay in RAM, say nothing of the chip.
  const isOfBuffer = !block.address || (block.address >= MAX_FILE && block.address % SECTOR);
  const form = "a hex dump";
  if (isOfBuffer) return fromStart(Buffer.from(block.bytes), form);
  const image = fromBlocks([block], form);
  if (block.address % SECTOR)
    image.notes.push("it starts within a sector, so its first lines may be missing");
  return image;
}

/** Nothing, if the text is in none of the forms. */
function imageInText(lines: Line[]): ChipImage | undefined {
  const has = (isOfForm: (text: string) => boolean) => lines.some(({ text }) => isOfForm(text));
  if (has(isPrintedRegion)) return fromBlocks(parsePrintedRegions(lines), "a printed region");
  if (has(isIntelHexRecord)) return fromBlocks(parseIntelHex(lines), "Intel HEX");
  if (has(isSRecord)) return fromBlocks(parseSRecords(lines), "S-records");
  const foreign = foreignText(lines);
  if (foreign) throw new Error(foreign);
  if (has(isHexDumpRow)) return fromHexDump(lines);
  const notation = notationOf(lines);
  const shortened = lines.find(({ text }) => SHORTENED_ARRAY.test(text));
  // Espruino also shows an array that is only assigned, before it is printed in another way.
  if (shortened && (!notation || notation.name === "an array")) {
    const advice = "print it as docs/devices.md shows";
    throw new Error(`line ${shortened.line}: the console left out most of the array; ${advice}`);
  }
  return notation && fromStart(parseBareText(lines, notation), notation.name);
}

function unzipped(file: Buffer): Buffer {
  try {
    return gunzipSync(file, { maxOutputLength: MAX_TEXT });
  } catch (cause) {
    const reason =
      cause instanceof RangeError ? `it holds over ${size(MAX_TEXT)}` : (cause as Error).message;
    throw new Error(`it is a gzip file that cannot be unpacked: ${reason}`, { cause });
  }
}

/** Windows PowerShell's `>` takes a program's output for text, and saves that as UTF-16. */
function wasRedirected(file: Buffer): boolean {
  const lineEnd = Buffer.from("\r\n", "utf16le");
  return file[0] === 0xff && encodingOf(file) === "utf-16le" && file.subarray(-4).equals(lineEnd);
}

/**
 * The content decides. But a chip may hold anything at its start, an archive or a text included, so
 * those count as the chip's own bytes in a file that has whole sectors or a name such as `.bin`.
 */
export function chipImageOf(file: Buffer, path = ""): ChipImage {
  if (isUf2(file)) return fromBlocks(parseUf2(file), "UF2");
  const named = formNamed(path);
  const mayBeRaw = named ? named === "binary" : file.length % SECTOR === 0;
  if (!mayBeRaw && file.subarray(0, GZIP.length).equals(GZIP)) {
    const inner = unzipped(file);
    if (inner.subarray(0, GZIP.length).equals(GZIP) && inner.length % SECTOR)
      throw new Error(foreignFile(inner));
    const image = chipImageOf(inner, path.replace(/\.gz$/i, ""));
    return { ...image, form: `${image.form} in gzip` };
  }
  const foreign = !mayBeRaw && foreignFile(file);
  if (foreign) throw new Error(foreign);

  const lines = consoleLines(file);
  // One line is no capture, and may well be a test pattern or a key that is to be stored.
  const image = lines && !(named === "binary" && lines.length < 2) && imageInText(lines);
  if (image) {
    if (named === "binary")
      image.notes.push(`despite its name it is ${image.form}, and is decoded`);
    return image;
  }
  if (wasRedirected(file)) {
    throw new Error(
      "it is UTF-16 with no dump in it; PowerShell's > ruins binary data, so save it again without that",
    );
  }
  if (!lines || mayBeRaw) return fromStart(file, "binary");
  if (!lines.length) throw new Error("the file is empty");
  throw new Error("it is text, but not Intel HEX, S-records, a hex dump, an array or base64");
}

export function readChipImage(path: string): ChipImage {
  const file = readInput(path, (start) => (startsAsText(start) ? MAX_TEXT : MAX_FILE));
  return about(inputName(path), () => chipImageOf(file, path));
}
