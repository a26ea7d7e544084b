/** Text files as editors and shells save them. */

import { isUtf8 } from "node:buffer";

export interface Line {
  /** Its number in the file. */
  line: number;
  text: string;
}

/** Without a byte-order mark, UTF-16 shows in the zero halves of its first characters. */
export function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && !fourth)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && !third)) return "utf-16be";
  return "utf-8";
}

/** Drops the byte-order mark. A legacy code page is refused, because nothing says which it is. */
export function decodeTextFile(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  // The decoder marks what it cannot read with U+FFFD, which a sound file may also hold.
  const sound =
    encoding === "utf-8"
      ? isUtf8(bytes)
      : bytes.length % 2 === 0 && !text.includes("\0") && !text.includes("\ufffd");
  if (sound) return text;
  const line = lineAt(text, Math.max(text.indexOf("\ufffd"), 0));
  throw new Error(`line ${line} is not UTF-8 or UTF-16 text; save the file as UTF-8`);
}

export const LINE_END = /\r\n|\r|\n/;

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(LINE_END).length;
}
