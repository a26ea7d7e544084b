/* global native */
/**
 * An app for the SDK's Linux simulator, with the package preloaded. It runs the script that arrives
 * on its standard input.
 */

import * as driver from "spi-nor";
import * as chips from "spi-nor/chips";
import * as log from "spi-nor/log";
import * as files from "spi-nor/moddable/files";
import * as settings from "spi-nor/settings";
import Timer from "timer";

const input = () => native("xs_host_input").call(undefined);
const finish = (report) => native("xs_host_finish").call(undefined, JSON.stringify(report));

// For the emulator's clock.
globalThis.setImmediate = (callback) => Timer.set(callback);
globalThis.preloaded = { driver, chips, log, settings };
globalThis.host = {
  ...files,
  feeds: () => native("xs_host_feeds").call(undefined),
  collectGarbage: () => native("xs_host_collect").call(undefined),
  mallocBytes: () => native("xs_host_malloc_bytes").call(undefined),
  hostBuffer: () => native("xs_host_buffer").call(undefined),
  nextTurn: () => new Promise((resolve) => Timer.set(resolve)),
};

export default async function () {
  try {
    finish({ result: await (0, eval)(input()) });
  } catch (error) {
    finish({ error: `${error.code ?? ""} ${error}\n${error.stack}` });
  }
}
