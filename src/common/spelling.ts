import { sameBytes } from "./bytes.js";
import { isAscii } from "./text.js";
import { respelled } from "./utf8.js";

export const MAX_KEY = 255;

/** The bytes under which another runtime may have stored the same key, if they differ. */
export function otherSpelling(name: Uint8Array): Uint8Array | void {
  if (isAscii(name)) return;
  const other = respelled(name);
  // As Latin-1, "Ã©" would spell the key "é".
  const isSameText = sameBytes(respelled(other), name);
  if (isSameText && other.length <= MAX_KEY && !sameBytes(other, name)) return other;
}
