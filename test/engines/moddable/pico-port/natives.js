/** Gives the same seeded arguments to each C function and its portable form. */

import * as bytes from "portable/bytes";
import * as text from "portable/text";
import * as native from "spi-nor/internal/driver/native";

const ROUNDS = 60;
/** Bytes at which blank checks, searches and UTF-8 change their minds. */
const TELLING_BYTES = [0, 0x41, 0x7f, 0x80, 0xbf, 0xc0, 0xc3, 0xe0, 0xed, 0xf0, 0xf4, 0xf8, 0xff];
const TELLING_CHARACTERS = [0, 0x41, 0x7f, 0x80, 0x7ff, 0x800, 0xd800, 0xffff, 0x10000, 0x10ffff];

let seed = 1;
const below = (limit) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % limit;
const oneOf = (list) => list[below(list.length)];

/** A view that may start off a word. */
function someBytes(pick = () => oneOf(TELLING_BYTES)) {
  const array = new Uint8Array(below(12) + 3).map(pick);
  return array.subarray(below(4));
}
const mostlyBlank = () => someBytes(() => (below(8) ? 0xff : 0xfe));
/** It may be empty, backwards, or past the end. */
const span = () => [below(6), below(16)];
const optionalSpan = () => span().slice(0, below(3));

function twins() {
  const a = someBytes();
  const b = a.slice(0, below(4) ? a.length : below(4));
  if (below(2)) b[below(8)] ^= 1;
  return [a, b];
}

const ARGUMENTS = {
  sameBytes: twins,
  isBlank: () => [mostlyBlank(), ...optionalSpan()],
  findByte: () => [someBytes(), oneOf(TELLING_BYTES), ...span()],
  copyBytes: () => [someBytes(), ...span()],
  crc32: () => [someBytes(() => below(256)), ...optionalSpan()],
  binaryString: () => [someBytes()],
  decodeText: () => [someBytes()],
  encodeText: () => [
    String.fromCodePoint(...Array.from(someBytes(), () => oneOf(TELLING_CHARACTERS))),
  ],
};

const shown = (value) => (value instanceof Uint8Array ? `[${value}]` : JSON.stringify(value));

/** Gives the names that were compared, and each call on which the two forms differ. */
export default function compare() {
  const portable = { ...bytes, ...text };
  const differences = [];
  for (const [name, makeArguments] of Object.entries(ARGUMENTS)) {
    for (let round = 0; round < ROUNDS; round++) {
      const given = makeArguments();
      const [ours, theirs] = [native, portable].map((form) => shown(form[name](...given)));
      if (ours !== theirs) differences.push(`${name}(${given.map(shown)}): ${ours}, not ${theirs}`);
    }
  }
  return { names: Object.keys(ARGUMENTS), differences };
}
