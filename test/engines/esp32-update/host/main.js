/* global native */
/** Runs script.js of the current folder, with the SDK's modules at hand in `host`. */

import { Digest } from "crypt";
import flash from "embedded:storage/flash";
import update from "embedded:update";
import { fetch, Headers } from "fetch";
import { File } from "file";
import { bootOtherPartition } from "other-partition";
import Timer from "timer";

function withFile(name, use) {
  const file = new File(`./${name}`, true);
  const result = use(file);
  file.close();
  return result;
}

function crc32(bytes, from, to) {
  return native("xs_host_crc32").call(this, bytes, from, to);
}

// For the emulator's clock.
globalThis.setImmediate = (callback) => Timer.set(callback);
globalThis.host = {
  ...{ Digest, flash, update, fetch, Headers, bootOtherPartition, Timer, crc32 },
  readFile: (name) => withFile(name, (file) => file.read(ArrayBuffer)),
  writeFile: (name, contents) => withFile(name, (file) => file.write(contents)),
  exit: () => native("xs_host_exit").call(undefined),
};

export default function () {
  (0, eval)(String.fromArrayBuffer(globalThis.host.readFile("script.js")));
}
