/**
 * Most Espruino boards hold text as bytes, and not always as UTF-8: the upload tools send the
 * characters up to U+00FE as one byte each. So in stored text, a byte that is no part of a UTF-8
 * sequence stands for the Latin-1 character.
 */

/** The bytes of the UTF-8 sequence that starts at `at`, or 0 if none does. */
export function sequenceLength(bytes: ArrayLike<number>, at: number): number {
  const lead = bytes[at];
  const length = lead < 0x80 ? 1 : lead < 0xc2 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let i = 1; i < length; i++) if (bytes[at + i] >> 6 !== 2) return 0;
  return lead < 0xf5 ? length : 0;
}

/** The same text, with each Latin-1 character in the form that it does not have. */
export function respelled(bytes: Uint8Array): Uint8Array {
  const other = [];
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at];
    let length = sequenceLength(bytes, at);
    if (!length) other.push(0xc0 | (lead >> 6), bytes[at++] & 0xbf);
    else if (lead >> 1 === 0xc2 >> 1) {
      other.push((lead << 6) | (bytes[at + 1] & 0x3f));
      at += 2;
    } else while (length--) other.push(bytes[at++]);
  }
  return new Uint8Array(other);
}
