/** Espruino's token for a string of up to 65,535 bytes, which follow their count as they are. */
const RAW_STRING = 0xd2;

/** Of pretokenised code: puts the bytes themselves in place of `atob("...")`, which saves a quarter. */
export function withRawStrings(stored) {
  const text = stored.toString("latin1").replace(/atob\("([^"]*)"\)/g, (_, base64) => {
    const bytes = atob(base64);
    return String.fromCharCode(RAW_STRING, bytes.length & 0xff, bytes.length >> 8) + bytes;
  });
  return Buffer.from(text, "latin1");
}
