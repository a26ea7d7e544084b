/** Firmware as toolchains write it. A text that only spells an image never passes for that image. */

import { extname } from "node:path";
import { MIB } from "../display.js";
import { about } from "../failure.js";
import { inputName, MAX_FILE, readInput, tooLarge } from "../files.js";
import { formNamed, type Form } from "../names.js";
import { flatten, inOrder, type Block } from "./blocks.js";
import { consoleLines, startsAsText } from "./console.js";
import { notationOf } from "./dump/bare-text.js";
import { isHexDumpRow } from "./dump/hex-dump.js";
import { foreignFile, foreignText } from "./foreign.js";
import { isIntelHexRecord, parseIntelHex } from "./intel-hex.js";
import { isSRecord, parseSRecords } from "./s-records.js";
import { decodeTextFile, type Line } from "./text.js";
import { isUf2, parseUf2 } from "./uf2.js";

const FORMS = {
  bin: "binary",
  js: "JavaScript",
  hex: "Intel HEX",
  srec: "S-records",
  uf2: "UF2",
} satisfies Record<string, Form>;

export type FirmwareFormat = keyof typeof FORMS;
export const FIRMWARE_FORMATS = Object.keys(FORMS) as FirmwareFormat[];

export interface Firmware {
  bytes: Uint8Array;
  form: (typeof FORMS)[FirmwareFormat];
  /** The address of the first byte, if the file states one. */
  base?: number;
  warnings: string[];
}

export const MAX_IMAGE = 16 * MIB;
const FEW_CHARACTERS = 8;
/** A mod for Moddable XS. */
const MOD_EXTENSION = ".xsa";

const CONVERSIONS: Record<string, string> = {
  "a hex dump": "xxd -r FILE out.bin",
  "hex text": "xxd -r -p FILE out.bin",
  base64: "base64 -d FILE > out.bin",
};

/** The forms that state their addresses are known by their content. */
function formatIn(file: Buffer, lines: Line[] = []): FirmwareFormat | undefined {
  if (isUf2(file)) return "uf2";
  if (lines.some(({ text }) => isIntelHexRecord(text))) return "hex";
  return lines.some(({ text }) => isSRecord(text)) ? "srec" : undefined;
}

/** A sentence, if most of the text spells bytes in a form that is not read as firmware. */
function spelledBytes(lines: Line[]): string | undefined {
  const isMostly = (isOfForm: (text: string) => boolean) =>
    2 * lines.filter(({ text }) => isOfForm(text)).length >= lines.length;
  const notation = notationOf(lines);
  // A filler of one letter is hex or base64 too.
  const isVaried = lines.some(({ text }) => new Set(text.slice(0, 256)).size > FEW_CHARACTERS);
  const bare = notation && isVaried && isMostly(notation.isSure) ? notation.name : undefined;
  const name = lines.length && isMostly(isHexDumpRow) ? "a hex dump" : bare;
  if (!name) return foreignText(lines);
  const command = CONVERSIONS[name];
  return `it is ${name}; ${command ? `convert it: ${command}` : "take the file that it was made from"}`;
}

function formatOf(path: string, file: Buffer, lines?: Line[]): FirmwareFormat {
  const named = extname(path).toLowerCase() === MOD_EXTENSION ? "binary" : formNamed(path);
  // A script may have anything in its strings.
  if (named === "JavaScript") return "js";
  if (named === "TypeScript") throw new Error("it is TypeScript; compile it, and give the result");
  const found = formatIn(file, lines);
  if (found) return found;
  // An app may unpack its own updates, but no processor runs an ELF file from its first byte.
  const foreign = foreignFile(file);
  if (foreign && (named !== "binary" || foreign.includes("ELF"))) throw new Error(foreign);
  const spelled = lines && spelledBytes(lines);
  if (spelled) throw new Error(spelled);

  const format = FIRMWARE_FORMATS.find((name) => FORMS[name] === named);
  if (format) return format;
  throw new Error(
    lines
      ? "it is text, but not Intel HEX or S-records; if it is a script, give --format js or name it .js"
      : "its name does not say what it is; if the device takes these very bytes, give --format bin or name it .bin",
  );
}

function blocksIn(format: FirmwareFormat, file: Buffer, lines?: Line[]): Block[] {
  if (format === "uf2" ? !isUf2(file) : !lines) throw new Error(`it is not ${FORMS[format]}`);
  if (format === "uf2") return parseUf2(file);
  return format === "hex" ? parseIntelHex(lines!) : parseSRecords(lines!);
}

function firmwareIn(path: string, file: Buffer, given?: FirmwareFormat): Firmware {
  const lines = consoleLines(file);
  if (!file.length || (lines?.length === 0 && formNamed(path) !== "binary" && given !== "bin")) {
    throw new Error("the file is empty");
  }
  const format = given ?? formatOf(path, file, lines);
  const form = FORMS[format];
  if (format !== "bin" && format !== "js") {
    const blocks = inOrder(blocksIn(format, file, lines));
    const base = blocks[0].address;
    return { bytes: flatten(blocks, base, MAX_IMAGE), form, base, warnings: [] };
  }
  // A device can run neither UTF-16 nor a byte-order mark.
  const bytes = format === "js" ? Buffer.from(decodeTextFile(file)) : file;
  if (bytes.length > MAX_IMAGE) throw tooLarge(MAX_IMAGE);
  const seeming = given && formatIn(file, lines);
  const warnings = seeming
    ? [`it seems to be ${FORMS[seeming]}, which --format ${given} leaves undecoded`]
    : [];
  return { bytes, form, warnings };
}

/** `format` overrides both the name and the content. */
export function readFirmware(path: string, format?: FirmwareFormat): Firmware {
  const isWordy = (start: Buffer) => startsAsText(start) || isUf2(start);
  const file = readInput(path, (start) => (isWordy(start) ? MAX_FILE : MAX_IMAGE));
  return about(inputName(path), () => firmwareIn(path, file, format));
}
