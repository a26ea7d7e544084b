/** Stands in for Moddable's crypt, in an XS that has none of the SDK's modules. */

import { sha256 } from "@noble/hashes/sha2";

export class Digest {
  #hash = sha256.create();

  constructor(type) {
    if (type !== "SHA256") throw new Error("unsupported digest");
  }

  write(data) {
    this.#hash.update(data);
  }

  close() {
    return this.#hash.digest().buffer;
  }
}
