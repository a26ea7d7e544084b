/** 1, then eight digits. */
const WORD = 0x100000000;

/** Nothing, unless `hex` is whole bytes of hex. It goes by words, as bytes are slow on a board. */
export function fromHex(hex: unknown): Uint8Array | undefined {
  if (typeof hex !== "string" || hex.length % 2) return;
  const digits = hex.length;
  const view = new DataView(new ArrayBuffer(4 * Math.ceil(digits / 8)));
  const padded = hex + "000000";
  for (let at = 0; at < digits; at += 8) {
    // parseInt stops at what is no digit, which leaves the 1 in a lower place.
    const word = parseInt("1" + padded.substr(at, 8), 16) - WORD;
    if (word < 0) return;
    view.setUint32(at / 2, word);
  }
  return new Uint8Array(view.buffer, 0, digits / 2);
}
