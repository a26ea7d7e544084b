/** Text as a terminal saves it: with colours, times, prompts, and stray bytes from a restart. */

import { stripVTControlCharacters } from "node:util";
import { encodingOf, LINE_END, type Line } from "./text.js";

/** No text has this, and nearly every chip does. */
const ERASED_RUN = Buffer.alloc(16, 0xff);
/** A board that restarts sends some noise. */
const MOST_NOISE = 0.05;
const SAMPLE = 0x40000;
// eslint-disable-next-line no-control-regex -- Telling text from binary is all about them.
const NOISE = /[\0-\x06\x0e-\x19\x1c-\x1f\ufffd]/g;
/** Nearly any two bytes are a character of UTF-16, and an ARM image starts as that does. */
const NOISE_IN_UTF16 = RegExp(`${NOISE.source}|[\u0800-\uffff]`, "g");
// eslint-disable-next-line no-control-regex -- These take no room on the screen.
const UNSEEN = /[\0\x07\x11\x13\x1a]/g;

/** What terminals and loggers put before each line. */
const PREFIXES = [
  /\[[^\]]*\d:\d\d:\d\d[^\]]*\]|\[ *\d+\.\d+\]/, // minicom, Tera Term, picocom, Linux
  /\d\d:\d\d:\d\d(?:[.:]\d+)? -?>/, // Arduino, PlatformIO
  /[EWIDV] \([\d:.]+\) [\w.-]+:/, // ESP-IDF
  /\d\d>/, // SEGGER RTT
  />/, // Espruino's prompt, which a line that it prints is meant to overwrite
];
const PREFIX = RegExp(`^(?:\\s*(?:${PREFIXES.map(({ source }) => source).join("|")}))+`);

/** By the start of the file alone. */
export function startsAsText(file: Uint8Array): boolean {
  const encoding = encodingOf(file);
  const sample = new TextDecoder(encoding).decode(file.subarray(0, SAMPLE));
  const noise = encoding === "utf-8" ? NOISE : NOISE_IN_UTF16;
  return (sample.match(noise)?.length ?? 0) < MOST_NOISE * sample.length;
}

export function isText(file: Buffer): boolean {
  return !file.includes(ERASED_RUN) && startsAsText(file);
}

function afterBackspaces(text: string): string {
  if (!text.includes("\b")) return text;
  const shown = [];
  for (const character of text) {
    if (character === "\b") shown.pop();
    else shown.push(character);
  }
  return shown.join("");
}

/** The lines that are not blank, as the device printed them. */
export function linesOfCapture(capture: string): Line[] {
  return stripVTControlCharacters(capture)
    .replace(UNSEEN, "")
    .split(LINE_END)
    .map((text, at) => ({ line: at + 1, text: afterBackspaces(text).replace(PREFIX, "").trim() }))
    .filter(({ text }) => text);
}

/** Nothing, if the file is not text. */
export function consoleLines(file: Buffer): Line[] | undefined {
  return isText(file) ? linesOfCapture(new TextDecoder(encodingOf(file)).decode(file)) : undefined;
}

const COMMENT = /^(;|#|\/\/)/;
const SHELL_PROMPT = /^(?![\da-fx,]+#)\S*[$#%>](\s|$)/i;
/** An echoed call, or Espruino's answer to one. */
const ESPRUINO_TALK = /^=undefined$|^[\w.]+\(.*\);?$/;

export const isPromptOrEcho = (text: string) => SHELL_PROMPT.test(text) || ESPRUINO_TALK.test(text);

/**
 * The lines from the first that `isData` to the last. Any other line among them may be data that
 * was garbled, and is refused, unless it is plainly a comment, a prompt or a command.
 */
export function dataLines(lines: Line[], isData: (text: string) => boolean, what: string): Line[] {
  const data: Line[] = [];
  let stray: Line | undefined;
  for (const line of lines) {
    const { text } = line;
    if (isData(text)) {
      if (stray) throw new Error(`line ${stray.line} is not ${what}`);
      data.push(line);
    } else if (!COMMENT.test(text) && !isPromptOrEcho(text)) {
      // So much hex is a damaged record, wherever it stands.
      if (/^\S{0,2}[\da-f]{10}/i.test(text)) throw new Error(`line ${line.line} is not ${what}`);
      if (data.length) stray ??= line;
    }
  }
  return data;
}
