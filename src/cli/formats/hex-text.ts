import { filledLines } from "./text.js";

/** Nothing, unless `digits` is whole bytes of hex. */
export function bytesOfHex(digits: string): Buffer | undefined {
  return digits.length % 2 || /[^\da-f]/i.test(digits) ? undefined : Buffer.from(digits, "hex");
}

/** Bytes as `53 46`, `5346` or `0x53, 0x46`, with comments after `#` or `//`. */
export function parseHexText(file: Uint8Array): Buffer {
  const pieces = filledLines(file).flatMap(({ line, text }) => {
    const words = text.split(/#|\/\//, 1)[0].split(/[\s,]+/);
    return words.map((word) => {
      const bytes = bytesOfHex(/^0x./i.test(word) ? word.slice(2).padStart(2, "0") : word);
      if (bytes) return bytes;
      throw new Error(`line ${line}: "${word.slice(0, 20)}" is not hex bytes`);
    });
  });
  return Buffer.concat(pieces);
}
