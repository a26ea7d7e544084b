/** Forms that are not read, each with the way to one that is. */

import type { Line } from "./text.js";

const UNPACK = "unpack it, and give the file inside";

const SIGNATURES = [
  ["\x7fELF", "an ELF file", "convert it: objcopy -O binary FILE out.bin, with your toolchain's"],
  ["DfuSe", "a DfuSe file", "take the build's .bin or .hex, or run dfuse-pack.py -d FILE"],
  ["PK\x03\x04", "a ZIP archive", UNPACK],
  ["\x1f\x8b\x08", "a gzip file", UNPACK],
  ["\xfd7zXZ\0", "an xz file", UNPACK],
  ["7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK],
  ["\x28\xb5\x2f\xfd", "a Zstandard file", UNPACK],
  ["BZh91AY&SY", "a bzip2 file", UNPACK],
  ["{\\rtf", "rich text", "save it as plain text"],
].map(([start, name, advice]) => ({ start: Buffer.from(start, "latin1"), name, advice }));
const TAR = { at: 257, mark: "ustar" };

/** A sentence that names the form and says what to do, if the file starts as one of them. */
export function foreignFile(file: Buffer): string | undefined {
  const known = SIGNATURES.find(({ start }) => file.subarray(0, start.length).equals(start));
  if (known) return `it is ${known.name}; ${known.advice}`;
  const isTar = file.toString("latin1", TAR.at, TAR.at + TAR.mark.length) === TAR.mark;
  return isTar ? `it is a tar archive; ${UNPACK}` : undefined;
}

const FIRST_LINES: [RegExp, string][] = [
  [
    /^@[\da-f]{4,8}$/i,
    "TI-TXT or Verilog hex; convert it: srec_cat FILE -ti-txt (or -vmem) -o out.bin -binary",
  ],
  [/^<(!doctype html|html)/i, "a web page; download the file itself"],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer; run git lfs pull"],
];

export function foreignText([first]: Line[]): string | undefined {
  const known = FIRST_LINES.find(([form]) => form.test(first?.text));
  return known && `it is ${known[1]}`;
}
