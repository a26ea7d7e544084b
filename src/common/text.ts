/** Between text and bytes, in portable form. A board's build may put native code in its place. */

/** One character a byte: a compact form that compares and sorts as the bytes do. */
export function binaryString(bytes: Uint8Array): string {
  let text = "";
  for (let i = 0; i < bytes.length; i++) text += String.fromCharCode(bytes[i]);
  return text;
}

/** UTF-8. A lone surrogate takes three bytes of its own, so every string survives the trip. */
export function encodeText(text: string): Uint8Array {
  const bytes = [];
  for (const character of text) {
    const code = character.codePointAt(0) as number;
    let trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    const lead = [0, 0xc0, 0xe0, 0xf0][trailing];
    bytes.push(lead | (code >> (6 * trailing)));
    while (trailing--) bytes.push(0x80 | ((code >> (6 * trailing)) & 0x3f));
  }
  return new Uint8Array(bytes);
}

/** Bytes that start no valid sequence become U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  let text = "";
  for (let i = 0; i < bytes.length;) {
    const lead = bytes[i++];
    let trailing = lead < 0xc0 ? 0 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    let code = trailing ? lead & (0x3f >> trailing) : lead;
    for (; trailing && (bytes[i] & 0xc0) === 0x80; trailing--) {
      code = (code << 6) | (bytes[i++] & 0x3f);
    }
    const valid = !trailing && (lead & 0xc0) !== 0x80 && code <= 0x10ffff;
    text += String.fromCodePoint(valid ? code : 0xfffd);
  }
  return text;
}
