import { sameBytes } from "./bytes.js";
import { isAscii } from "./text.js";
import { respelled } from "./utf8.js";

/** The bytes under which another runtime may have stored the same key, if they differ. */
export function otherSpelling(name: Uint8Array): Uint8Array | void {
  if (isAscii(name)) return;
  const other = respelled(name);
  // As Latin-1, "Ã©" would spell the key "é".
  if (!sameBytes(other, name) && sameBytes(respelled(other), name)) return other;
}
